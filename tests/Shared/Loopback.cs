using System.Net;
using System.Net.Sockets;

namespace Slf.Testing;

/// <summary>Where test servers listen.</summary>
internal static class Loopback
{
    public static int FreePort()
    {
        using var probe = new TcpListener(IPAddress.Loopback, 0);
        probe.Start();
        return ((IPEndPoint)probe.LocalEndpoint).Port;
    }
}
