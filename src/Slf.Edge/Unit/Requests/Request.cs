using System.Text.Json;
using Slf.Edge.Input.Text;
using Slf.Edge.Mqtt;
using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Publishing;

namespace Slf.Edge.Unit.Requests;

/// <summary>A message on <c>request/&lt;op&gt;</c>, not yet parsed.</summary>
internal sealed record Request(string Op, ReadOnlyMemory<byte> Payload, ReplyTarget ReplyTarget);

/// <summary>A request that cannot be served. The message says how to mend it.</summary>
internal sealed class RequestException(string message) : Exception(message);

/// <summary>Where a response goes, and the id that it repeats as the request spelt it.</summary>
internal sealed record ReplyTarget(BrokerPublisher BrokerPublisher, string Topic, byte[]? Id)
{
    public const string Busy = "too many requests are waiting; send the next when the last is answered";

    public byte[]? CorrelationData { get; init; }

    /// <summary>The JSON of a top-level <c>id</c>, even in a request that is faulty further on; null if there is none, or none that may be repeated.</summary>
    public static byte[]? FindId(ReadOnlySpan<byte> json)
    {
        json = json.StartsWith("\uFEFF"u8) ? json[3..] : json;
        var reader = new Utf8JsonReader(json);
        try
        {
            while (reader.Read())
            {
                if (
                    reader is { CurrentDepth: 1, TokenType: JsonTokenType.PropertyName }
                    && reader.ValueSpan.SequenceEqual("id"u8)
                    && reader.Read()
                )
                {
                    int start = (int)reader.TokenStartIndex;
                    reader.Skip();
                    return
                        json[start..(int)reader.BytesConsumed] is { Length: <= Limits.IdBytes } id
                        && JsonText.IsUnicode(id)
                        ? id.ToArray()
                        : null;
                }
            }
        }
        catch (JsonException)
        {
            // Whoever parses the request says what is wrong with it.
        }

        return null;
    }

    /// <summary>A response with the JSON value <paramref name="data"/>.</summary>
    public Message Success(byte[] data) => Response("ok", json =>
        {
            json.WritePropertyName("data");
            json.WriteRawValue(data, skipInputValidation: true);
        });

    public void Answer(byte[] data) => BrokerPublisher.Send(Success(data));

    public void Refuse(string why) => BrokerPublisher.Send(Response("error", json => json.WriteString("error", why)));

    private Message Response(string status, Action<Utf8JsonWriter> body) =>
        new(
            Topic,
            JsonText.Object(json =>
            {
                json.WritePropertyName("id");
                json.WriteRawValue(Id is null ? "null"u8 : Id, skipInputValidation: true);
                json.WriteString("status", status);
                body(json);
            })
        )
        {
            CorrelationData = CorrelationData,
        };
}
