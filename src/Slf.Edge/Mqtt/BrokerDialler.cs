using System.Net.Security;
using System.Net.Sockets;
using System.Net.WebSockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using MQTTnet.Formatter;

namespace Slf.Edge.Mqtt;

/// <summary>
/// Opens the TCP connection to a broker, with TLS and a WebSocket if need be, and puts what goes wrong into a
/// technician's words.
/// </summary>
internal static class BrokerDialler
{
    /// <summary>A TCP connection's first packets, or its refusal.</summary>
    private const int TcpBytes = 200;

    /// <summary>CONNECT, its answer, and the packets that close the connection.</summary>
    private const int LoginBytes = 800;

    /// <summary>A handshake with a chain of RSA certificates each way.</summary>
    private const int TlsBytes = 8000;

    private const int WebSocketBytes = 700;

    /// <exception cref="BrokerException">The broker cannot be reached, or a certificate is not accepted.</exception>
    public static async Task<PacketChannel> DialAsync(
        BrokerOptions broker,
        MqttProtocolVersion version,
        CancellationToken stop
    )
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            Stream stream = await ReachAsync(socket, broker, stop);
            broker.Meter?.Invoke(LoginBytes);
            if (broker.Tls)
            {
                broker.Meter?.Invoke(TlsBytes);
                stream = await SecureAsync(stream, broker, stop);
            }

            if (broker.WebSocketPath is not null)
            {
                broker.Meter?.Invoke(WebSocketBytes);
                stream = await UpgradeAsync(stream, broker, stop);
            }

            var formatter = new MqttPacketFormatterAdapter(version, PacketChannel.NewWriter());
            return new PacketChannel(socket, stream, formatter);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    /// <summary>Reads the PEM files. It is done for every connection, so that renewed ones need no restart.</summary>
    /// <exception cref="BrokerException">A file cannot be read or is not what its setting says.</exception>
    public static SslClientAuthenticationOptions TlsOptions(BrokerOptions broker)
    {
        var policy = new X509ChainPolicy
        {
            RevocationMode = broker.CheckRevocation ? X509RevocationMode.Online : X509RevocationMode.NoCheck,
        };
        var options = new SslClientAuthenticationOptions { TargetHost = broker.Host, CertificateChainPolicy = policy };
        if (broker.Alpn is not null)
        {
            options.ApplicationProtocols = [new SslApplicationProtocol(broker.Alpn)];
        }

        try
        {
            if (broker.CaFile is not null)
            {
                policy.TrustMode = X509ChainTrustMode.CustomRootTrust;
                policy.CustomTrustStore.AddRange(ReadCertificates(broker.CaFile));
            }

            if (broker.CertificateFile is not null)
            {
                X509Certificate2Collection chain = ReadCertificates(broker.CertificateFile);
                var own = X509Certificate2.CreateFromPemFile(broker.CertificateFile, broker.KeyFile);
                options.ClientCertificateContext = SslStreamCertificateContext.Create(own, chain, offline: true);
            }

            return options;
        }
        catch (Exception fault)
            when (fault is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new BrokerException(
                BrokerFault.Certificate,
                $"a certificate or key for the broker {broker} cannot be used ({fault.Message.TrimEnd('.')}): "
                    + "check ca_file, cert_file and key_file",
                fault
            );
        }
    }

    private static X509Certificate2Collection ReadCertificates(string path)
    {
        var certificates = new X509Certificate2Collection();
        certificates.ImportFromPemFile(path);
        if (certificates.Count == 0)
        {
            throw new CryptographicException($"{path} holds no PEM certificate");
        }

        return certificates;
    }

    private static async Task<Stream> ReachAsync(Socket socket, BrokerOptions broker, CancellationToken stop)
    {
        try
        {
            broker.Meter?.Invoke(TcpBytes);
            await socket.ConnectAsync(broker.Host, broker.Port, stop);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch (Exception fault) when (fault is SocketException or ArgumentException)
        {
            throw new BrokerException(
                BrokerFault.Unreachable,
                $"the broker {broker} cannot be reached ({fault.Message.ToLowerInvariant()}): "
                    + "check its address, that it is running, and the network",
                fault
            );
        }
    }

    /// <summary>
    /// The stream has its TLS already, so the request is a plain one. Closing the socket ends it all.
    /// </summary>
    private static async Task<Stream> UpgradeAsync(Stream stream, BrokerOptions broker, CancellationToken stop)
    {
        using var http = new HttpMessageInvoker(
            new SocketsHttpHandler
            {
                ConnectCallback = (_, _) => ValueTask.FromResult(stream),
                UseProxy = false,
                AllowAutoRedirect = false,
            }
        );
        var webSocket = new ClientWebSocket();
        webSocket.Options.AddSubProtocol("mqtt");
        webSocket.Options.KeepAliveInterval = TimeSpan.Zero;
        webSocket.Options.CollectHttpResponseDetails = true;
        try
        {
            await webSocket.ConnectAsync(new Uri($"ws://{broker.Authority}{broker.WebSocketPath}"), http, stop);
            return WebSocketStream.Create(webSocket, WebSocketMessageType.Binary, ownsWebSocket: false);
        }
        catch (WebSocketException fault) when (webSocket.HttpStatusCode != 0)
        {
            throw new BrokerException(
                BrokerFault.Unreachable,
                $"the broker {broker} opens no WebSocket (HTTP {(int)webSocket.HttpStatusCode}): "
                    + "check the port and the path",
                fault
            );
        }
        catch (WebSocketException fault)
        {
            throw BrokerException.Closed(broker, fault);
        }
    }

    private static async Task<Stream> SecureAsync(Stream plain, BrokerOptions broker, CancellationToken stop)
    {
        string? distrust = null;
        SslClientAuthenticationOptions options = TlsOptions(broker);
        options.RemoteCertificateValidationCallback = (_, _, chain, errors) =>
        {
            distrust = errors == SslPolicyErrors.None ? null : Distrust(chain, errors);
            return errors == SslPolicyErrors.None;
        };
        var tls = new SslStream(plain);
        try
        {
            await tls.AuthenticateAsClientAsync(options, stop);
            return tls;
        }
        catch (Exception fault) when (fault is AuthenticationException or IOException)
        {
            await tls.DisposeAsync();
            throw new BrokerException(
                BrokerFault.Certificate,
                distrust is null
                    ? $"the TLS handshake with the broker {broker} failed: "
                        + "check that this port speaks TLS, "
                        + "and whether it wants a client certificate (cert_file) or alpn"
                    : $"the certificate of the broker {broker} is not trusted: {distrust}",
                fault
            );
        }
    }

    private static string Distrust(X509Chain? chain, SslPolicyErrors errors)
    {
        X509ChainStatusFlags flags = X509ChainStatusFlags.NoError;
        foreach (X509ChainStatus status in chain?.ChainStatus ?? [])
        {
            flags |= status.Status;
        }

        return flags switch
        {
            _ when (flags & (X509ChainStatusFlags.UntrustedRoot | X509ChainStatusFlags.PartialChain)) != 0 =>
                "set ca_file to the authority that signed it",
            _ when flags.HasFlag(X509ChainStatusFlags.NotTimeValid) =>
                "it has expired or is not yet valid, so check this unit's clock",
            _ when flags.HasFlag(X509ChainStatusFlags.Revoked) => "it has been revoked",
            _ when flags.HasFlag(X509ChainStatusFlags.RevocationStatusUnknown) =>
                "its revocation list cannot be fetched, so mend that or turn check_revocation off",
            _ when errors.HasFlag(SslPolicyErrors.RemoteCertificateNameMismatch) =>
                "it is for another host name, so use the name that it holds",
            _ => $"check ca_file ({flags})",
        };
    }
}
