using MQTTnet.Protocol;
using Slf.Edge.Input.Text;

namespace Slf.Edge.Mqtt;

/// <summary>MQTT 5's reason codes in a technician's words. A number means the same in every kind of packet.</summary>
internal static class ReasonCodes
{
    /// <summary>Codes from here up are failures.</summary>
    public const int FirstFailure = 0x80;

    public const int UnsupportedVersion = 0x84;
    public const int TakenOver = 0x8E;
    public const int PacketTooLarge = 0x95;
    public const int RetainNotSupported = 0x9A;
    public const int QosNotSupported = 0x9B;

    /// <summary>The code's name and number in brackets, with the broker's own words if any, and what to do.</summary>
    public static string Explain(int code, string? brokersWords = null)
    {
        string words = string.IsNullOrEmpty(brokersWords) ? "" : $", '{Encodings.Printable(brokersWords)}'";
        return $"({Name(code)}, 0x{code:X2}{words}): {Advice(code)}";
    }

    private static string Name(int code) =>
        Enum.GetName((MqttConnectReasonCode)code)
        ?? Enum.GetName((MqttDisconnectReasonCode)code)
        ?? Enum.GetName((MqttPubAckReasonCode)code)
        ?? "an unknown code";

    private static string Advice(int code) =>
        code switch
        {
            UnsupportedVersion => "it must speak MQTT 3.1.1 or 5, so check protocol",
            0x85 => "set client_id to a name that it takes",
            0x86 or 0x8C => "check the username and password",
            0x88 or 0x89 or 0x8B => "wait, or find out from its log why it is out of service",
            0x8A or 0x98 => "ask whoever runs it why this client is shut out",
            0x8D => "check the network link",
            TakenOver => "this name is taken by another client, so give each unit its own name and client_id",
            0x8F or 0x90 => "check that it allows the unit's name, the prefix and the topic filters",
            PacketTooLarge =>
                "raise its limit on a message's size (message_size_limit or max_packet_size in Mosquitto)",
            0x93 or 0x96 or 0x97 or 0x9F => "raise its quota or rate limit for this client",
            RetainNotSupported => "maps need retained messages, so allow them (retain_available in Mosquitto)",
            QosNotSupported => "allow QoS 1 (max_qos in Mosquitto)",
            0x9C or 0x9D => "it wants another server to be used, so change the address",
            0xA0 => "it limits how long a connection lasts, and a new one is made",
            0xA2 => "allow wildcards in subscriptions",
            _ => "check its access rules and its log",
        };
}
