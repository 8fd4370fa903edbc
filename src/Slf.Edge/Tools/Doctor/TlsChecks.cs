using System.Net.Security;
using System.Runtime.InteropServices;
using System.Security.Cryptography.X509Certificates;
using Slf.Edge.Mqtt;

namespace Slf.Edge.Tools.Doctor;

/// <summary>The unit's side of TLS: its library, and its certificates and key. Connecting tests the broker's side.</summary>
internal static class TlsChecks
{
    private const string Subject = "TLS";

    private static readonly TimeSpan Notice = TimeSpan.FromDays(60);

    public static List<Finding> Run(BrokerOptions broker, DateTimeOffset now)
    {
        if (!broker.Tls)
        {
            return
            [
                broker.Password is null || new Uri(broker.ToString()).IsLoopback
                    ? new Finding(Grade.Ok, Subject, $"not used for {broker}")
                    : new Finding(
                        Grade.Warn,
                        Subject,
                        $"the password for {broker} crosses the network in the clear: use mqtts://"
                    ),
            ];
        }

        // Without it .NET does not throw, but aborts.
        if (
            OperatingSystem.IsLinux()
            && !NativeLibrary.TryLoad("libssl.so.3", out _)
            && !NativeLibrary.TryLoad("libssl.so.1.1", out _)
        )
        {
            return [new Finding(Grade.Fail, Subject, "OpenSSL is missing: install the package libssl3")];
        }

        try
        {
            SslClientAuthenticationOptions options = BrokerDialler.TlsOptions(broker);
            List<Finding> findings =
            [
                options.CertificateChainPolicy?.CustomTrustStore.MaxBy(certificate => certificate.NotAfter)
                    is { } authority
                    ? Dates($"the authority in {broker.CaFile}", authority, now)
                    : new Finding(Grade.Ok, Subject, $"{broker} is checked against the system's authorities"),
            ];
            if (options.ClientCertificateContext?.TargetCertificate is { } own)
            {
                findings.Add(Dates($"the certificate in {broker.CertificateFile}", own, now));
                string key = broker.KeyFile ?? broker.CertificateFile!;
                if (!OperatingSystem.IsWindows() && File.GetUnixFileMode(key).HasFlag(UnixFileMode.OtherRead))
                {
                    findings.Add(
                        new Finding(
                            Grade.Warn,
                            Subject,
                            $"the key in {key} is marked readable by every user: run 'chown root:slf-edge' and 'chmod 640' on it"
                        )
                    );
                }
            }

            return findings;
        }
        catch (BrokerException fault)
        {
            return [new Finding(Grade.Fail, Subject, fault.Message)];
        }
    }

    private static Finding Dates(string what, X509Certificate2 certificate, DateTimeOffset now)
    {
        (DateTime from, DateTime until) = (
            certificate.NotBefore.ToUniversalTime(),
            certificate.NotAfter.ToUniversalTime()
        );
        return now < from
                ? new(Grade.Fail, Subject, $"{what} is not valid before {from:yyyy-MM-dd}: check this unit's clock")
            : now > until
                ? new(
                    Grade.Fail,
                    Subject,
                    $"{what} expired on {until:yyyy-MM-dd}: renew it, or check this unit's clock"
                )
            : now + Notice > until ? new(Grade.Warn, Subject, $"{what} expires on {until:yyyy-MM-dd}: renew it")
            : new(Grade.Ok, Subject, $"{what} is valid until {until:yyyy-MM-dd}");
    }
}
