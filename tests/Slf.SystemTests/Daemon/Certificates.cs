using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Slf.SystemTests.Daemon;

/// <summary>Throwaway PEM files: an authority, and certificates that it signs for 127.0.0.1.</summary>
internal static class Certificates
{
    /// <summary>A listener's lines for the certificates named "ca" and "server".</summary>
    public static string[] MosquittoSettings(TempFolder folder) =>
        [$"cafile {folder["ca.pem"]}", $"certfile {folder["server.pem"]}", $"keyfile {folder["server.key"]}"];

    /// <summary>
    /// Writes <c>NAME.pem</c> for the authority, and <c>NAME.pem</c> and <c>NAME.key</c> for each of the others.
    /// </summary>
    public static void Issue(TempFolder folder, string authority, params string[] names)
    {
        (DateTimeOffset from, DateTimeOffset to) = (
            DateTimeOffset.UtcNow.AddDays(-1),
            DateTimeOffset.UtcNow.AddDays(1)
        );
        using var authorityKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={authority}", authorityKey, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        using X509Certificate2 signer = request.CreateSelfSigned(from, to);
        folder.Write($"{authority}.pem", signer.ExportCertificatePem());
        foreach ((int index, string name) in names.Index())
        {
            using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
            var addresses = new SubjectAlternativeNameBuilder();
            addresses.AddIpAddress(IPAddress.Loopback);
            request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
            request.CertificateExtensions.Add(addresses.Build());
            using X509Certificate2 certificate = request.Create(signer, from, to, [(byte)(index + 1)]);
            folder.Write($"{name}.pem", certificate.ExportCertificatePem());
            folder.Write($"{name}.key", key.ExportPkcs8PrivateKeyPem());
        }
    }
}
