namespace Slf.Edge.Unit.Requests;

/// <summary>A request that is not yet parsed: its name, its JSON, and the way back to its client.</summary>
internal sealed record Request(string Op, ReadOnlyMemory<byte> Payload, IReply Reply);
