using System.Net;

namespace Slf.Edge.Mqtt;

/// <summary>Where the embedded broker listens (port 0 is any free one), and the login that it asks for.</summary>
internal sealed record ListenOptions(IPEndPoint Address, string? Username = null, string? Password = null)
{
    public static ListenOptions AnyLoopbackPort => new(new IPEndPoint(IPAddress.Loopback, 0));

    /// <summary>Other machines could connect without a login.</summary>
    public bool IsExposed =>
        !IPAddress.IsLoopback(Address.Address) && (Username is null || string.IsNullOrEmpty(Password));

    /// <summary>How a client on this machine connects.</summary>
    public BrokerOptions ForClient =>
        new(
            Address.Address.ToString() switch
            {
                "0.0.0.0" => "127.0.0.1",
                "::" => "::1",
                string host => host,
            },
            Address.Port
        )
        {
            Username = Username,
            Password = Password,
        };

    /// <exception cref="UsageException">It <see cref="IsExposed"/>.</exception>
    public void ThrowIfExposed()
    {
        if (IsExposed)
        {
            throw new UsageException(
                $"listening on {this} would let other machines in without credentials; "
                    + "set listen.username and listen.password_file, or listen on 127.0.0.1"
            );
        }
    }

    public override string ToString() => Address.ToString();
}
