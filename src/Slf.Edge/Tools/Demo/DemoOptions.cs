using System.Net;
using Slf.Edge.Mqtt;

namespace Slf.Edge.Tools.Demo;

/// <summary>All that <c>demo</c> can be told.</summary>
internal sealed record DemoOptions
{
    public TimeSpan Duration { get; init; } = TimeSpan.FromSeconds(25);

    public bool Stay { get; init; }

    /// <summary>A town that is turned little from north, and so reads well in a terminal.</summary>
    public int Seed { get; init; } = 6;

    public ListenOptions Listen { get; init; } = ListenOptions.AnyLoopbackPort;

    /// <summary>If <see cref="Listen"/> is taken, a free port serves.</summary>
    public bool AnyPortWillDo { get; init; }

    /// <summary>Where the page is served.</summary>
    public IPEndPoint Http { get; init; } = new(IPAddress.Loopback, 0);

    /// <summary>If <see cref="Http"/> is taken, a free port serves.</summary>
    public bool AnyHttpPortWillDo { get; init; }

    public string PicturePath { get; init; } = "slf-demo.png";
}
