using Slf.Edge.Mqtt;

namespace Slf.Edge.Unit.Publishing;

/// <summary>A response that waits until the newest map is published.</summary>
/// <param name="Build">
/// Makes the message. It is called at the last moment, so waiting responses take little memory.
/// </param>
/// <param name="Refuse">Is called instead, with the reason, if the broker refuses the map.</param>
internal sealed record DeferredResponse(Func<Message> Build, Action<string> Refuse);
