using System.Text.Json;
using Slf.Edge.Input.Text;
using Slf.Edge.Mqtt;
using Slf.Edge.Unit.Publishing;
using Slf.Edge.Unit.Requests;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Unit.Brokers;

/// <summary>Sends the response to one request to the broker that the request came from.</summary>
/// <param name="publisher">The publisher for that broker.</param>
/// <param name="topic">Where the response is published.</param>
/// <param name="id">The request's id as JSON, which the response repeats byte for byte.</param>
/// <param name="correlationData">The request's MQTT 5 correlation data, which the response repeats too.</param>
internal sealed class MqttReply(BrokerPublisher publisher, string topic, byte[]? id, byte[]? correlationData) : IReply
{
    public bool HasId => id is not null;

    public MapRevision? Published => publisher.Published;

    public void Answer(byte[] data) => publisher.Send(Success(data));

    public void AnswerAfterMap(byte[] data) =>
        publisher.SendAfterMap(new DeferredResponse(() => Success(data), Refuse));

    public void Refuse(string why) => publisher.Send(Error(why));

    private Message Error(string why) => Response("error", json => json.WriteString("error", why));

    private Message Success(byte[] data)
    {
        Message answer = Response("ok", json =>
        {
            json.WritePropertyName("data");
            json.WriteRawValue(data, skipInputValidation: true);
        });
        return publisher.ExplainTooLarge(answer) is { } why ? Error(why) : answer;
    }

    private Message Response(string status, Action<Utf8JsonWriter> body)
    {
        byte[] payload = JsonText.Object(json =>
        {
            json.WritePropertyName("id");
            json.WriteRawValue(id is null ? "null"u8 : id, skipInputValidation: true);
            json.WriteString("status", status);
            body(json);
        });
        return new Message(topic, payload) { CorrelationData = correlationData };
    }
}
