using System.Net.Sockets;
using System.Text;

namespace Slf.Testing;

/// <summary>Stands where systemd listens, and keeps what it is told.</summary>
internal sealed class NotifySocket : IDisposable
{
    private readonly Socket _socket = new(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified);
    private readonly List<string> _messages = [];

    /// <param name="name">A path, or @ and an abstract name, as NOTIFY_SOCKET spells them.</param>
    public NotifySocket(string name) =>
        _socket.Bind(new UnixDomainSocketEndPoint(name[0] == '@' ? $"\0{name[1..]}" : name));

    /// <summary>Every message so far, in order.</summary>
    public List<string> Messages()
    {
        byte[] buffer = new byte[4096];
        while (_socket.Available > 0)
        {
            _messages.Add(Encoding.UTF8.GetString(buffer, 0, _socket.Receive(buffer)));
        }

        return _messages;
    }

    public void Dispose() => _socket.Dispose();
}
