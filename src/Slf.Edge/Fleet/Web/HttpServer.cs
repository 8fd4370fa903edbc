using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;
using Slf.Edge.Queries;

namespace Slf.Edge.Fleet.Web;

/// <summary>
/// Kestrel on one address, without the ASP.NET host. The host would take addresses from files and variables of its own,
/// which the check for a login does not see.
/// </summary>
internal sealed class HttpServer : IHttpApplication<HttpContext>, IAsyncDisposable
{
    /// <summary>A browser opens six. Each may hold a request's headers and a buffer of its body.</summary>
    private const int MaxConnections = 512;

    private const int BufferBytes = 64 * 1024;

    private static readonly TimeSpan StopDeadline = TimeSpan.FromSeconds(3);

    private readonly RequestDelegate _handle;
    private readonly KestrelServer _kestrel;
    private ListenOptions? _listener;

    private HttpServer(IPEndPoint address, RequestDelegate handle)
    {
        _handle = handle;
        var options = new KestrelServerOptions { AddServerHeader = false };
        options.Limits.MaxConcurrentConnections = MaxConnections;
        options.Limits.MaxRequestBodySize = RequestLimits.Bytes;
        options.Limits.MaxRequestBufferSize = BufferBytes;
        options.Listen(address, listener =>
        {
            listener.Protocols = HttpProtocols.Http1;
            _listener = listener;
        });
        var sockets = new SocketTransportFactory(
            Options.Create(new SocketTransportOptions { MaxReadBufferSize = BufferBytes }),
            NullLoggerFactory.Instance
        );
        _kestrel = new KestrelServer(Options.Create(options), sockets, NullLoggerFactory.Instance);
    }

    /// <summary>Where it listens, with the port that was chosen if any would do.</summary>
    public IPEndPoint Address => _listener!.IPEndPoint!;

    /// <exception cref="FailureException">The address is taken, or is not this machine's.</exception>
    public static async Task<HttpServer> StartAsync(IPEndPoint address, RequestDelegate handle)
    {
        var server = new HttpServer(address, handle);
        try
        {
            await server._kestrel.StartAsync(server, CancellationToken.None);
            return server;
        }
        catch (Exception fault) when (fault is IOException or SocketException)
        {
            await server.DisposeAsync();
            throw new FailureException(
                $"cannot listen on {address}: {fault.GetBaseException().Message}; name another address with --http",
                fault
            );
        }
    }

    public HttpContext CreateContext(IFeatureCollection contextFeatures) => new DefaultHttpContext(contextFeatures);

    public Task ProcessRequestAsync(HttpContext context) => _handle(context);

    public void DisposeContext(HttpContext context, Exception? exception) { }

    public async ValueTask DisposeAsync()
    {
        using var deadline = new CancellationTokenSource(StopDeadline);
        await _kestrel.StopAsync(deadline.Token);
        _kestrel.Dispose();
    }
}
