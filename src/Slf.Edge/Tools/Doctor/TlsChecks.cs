using System.Net.Security;
using System.Runtime.InteropServices;
using System.Security.Cryptography.X509Certificates;
using Slf.Edge.Mqtt;

namespace Slf.Edge.Tools.Doctor;

/// <summary>
/// The unit's side of TLS: its library, and its certificates and key. Connecting tests the broker's side.
/// </summary>
internal static class TlsChecks
{
    private const string Subject = "TLS";

    /// <summary>
    /// How long before its end a certificate gets a warning. Longer leaves more time to renew, and warns longer.
    /// </summary>
    private static readonly TimeSpan ExpiryNotice = TimeSpan.FromDays(60);

    public static List<Finding> Run(BrokerOptions broker, DateTimeOffset now)
    {
        if (!broker.Tls)
        {
            if (broker.Password is null || !broker.IsRemote)
            {
                return [Finding.Ok(Subject, $"not used for {broker}")];
            }

            return [Finding.Warn(Subject, $"the password for {broker} crosses the network in the clear: use mqtts://")];
        }

        // Without OpenSSL, .NET aborts the process instead of throwing, so the library is looked for first.
        if (
            OperatingSystem.IsLinux()
            && !NativeLibrary.TryLoad("libssl.so.3", out _)
            && !NativeLibrary.TryLoad("libssl.so.1.1", out _)
        )
        {
            return [Finding.Fail(Subject, "OpenSSL is missing: install the package libssl3")];
        }

        try
        {
            SslClientAuthenticationOptions options = BrokerDialler.TlsOptions(broker);
            X509Certificate2? authority = options.CertificateChainPolicy?.CustomTrustStore.MaxBy(one => one.NotAfter);
            Finding trust = authority is null
                ? Finding.Ok(Subject, $"{broker} is checked against the system's authorities")
                : Dates($"the authority in {broker.CaFile}", authority, now);
            List<Finding> findings = [trust];
            if (options.ClientCertificateContext?.TargetCertificate is { } own)
            {
                findings.Add(Dates($"the certificate in {broker.CertificateFile}", own, now));
                string key = broker.KeyFile ?? broker.CertificateFile!;
                if (!OperatingSystem.IsWindows() && File.GetUnixFileMode(key).HasFlag(UnixFileMode.OtherRead))
                {
                    findings.Add(
                        Finding.Warn(
                            Subject,
                            $"the key in {key} is marked readable by every user: "
                                + "run 'chown root:slf-edge' and 'chmod 640' on it"
                        )
                    );
                }
            }

            return findings;
        }
        catch (BrokerException fault)
        {
            return [Finding.Fail(Subject, fault.Message)];
        }
    }

    private static Finding Dates(string what, X509Certificate2 certificate, DateTimeOffset now)
    {
        DateTime from = certificate.NotBefore.ToUniversalTime();
        DateTime until = certificate.NotAfter.ToUniversalTime();
        if (now < from)
        {
            return Finding.Fail(Subject, $"{what} is not valid before {from:yyyy-MM-dd}: check this unit's clock");
        }

        if (now > until)
        {
            return Finding.Fail(Subject, $"{what} expired on {until:yyyy-MM-dd}: renew it, or check this unit's clock");
        }

        if (now + ExpiryNotice > until)
        {
            return Finding.Warn(Subject, $"{what} expires on {until:yyyy-MM-dd}: renew it");
        }

        return Finding.Ok(Subject, $"{what} is valid until {until:yyyy-MM-dd}");
    }
}
