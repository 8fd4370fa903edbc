using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Unit.Requests;

/// <summary>
/// The way back to the client of one request, whatever carried it. A request gets exactly one response, and no call
/// waits for it to be sent.
/// </summary>
internal interface IReply
{
    /// <summary>True if the request has an id that the response will repeat.</summary>
    bool HasId { get; }

    /// <summary>
    /// The revision that this client can read, which may lag behind the newest; null if there is none.
    /// </summary>
    MapRevision? Published { get; }

    /// <summary>Responds with the JSON value <paramref name="data"/>.</summary>
    void Answer(byte[] data);

    /// <summary>Responds as <see cref="Answer"/> does, but only once the client can read the newest revision.</summary>
    void AnswerAfterMap(byte[] data);

    /// <summary>Responds with an error.</summary>
    void Refuse(string why);
}
