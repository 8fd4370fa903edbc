using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Unicode;

namespace Slf.Edge.Input.Text;

/// <summary>Writes the JSON that the daemon publishes, and checks that JSON text is valid Unicode.</summary>
internal static class JsonText
{
    /// <summary>People read this in a terminal, where an apostrophe should not be \u0027.</summary>
    private static readonly JsonWriterOptions Options = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static byte[] Object(Action<Utf8JsonWriter> members)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer, Options))
        {
            json.WriteStartObject();
            members(json);
            json.WriteEndObject();
        }

        return buffer.WrittenSpan.ToArray();
    }

    public static void WriteObject(this Utf8JsonWriter json, string name, Action members)
    {
        json.WriteStartObject(name);
        members();
        json.WriteEndObject();
    }

    /// <summary>An array with one object for each item.</summary>
    public static void WriteObjects<T>(this Utf8JsonWriter json, string name, IEnumerable<T> items, Action<T> members)
    {
        json.WriteStartArray(name);
        foreach (T item in items)
        {
            json.WriteStartObject();
            members(item);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    /// <summary>A value that is not known, or not finite, is null.</summary>
    public static void WriteRounded(this Utf8JsonWriter json, string name, double? value, int decimals = 2)
    {
        if (value is { } number && double.IsFinite(number))
        {
            json.WriteNumber(name, Math.Round(number, decimals));
        }
        else
        {
            json.WriteNull(name);
        }
    }

    /// <summary>
    /// The parser accepts bad UTF-8 and half a surrogate pair, and throws only when such text is used.
    /// </summary>
    /// <exception cref="JsonException">The text has escapes and is not JSON.</exception>
    public static bool IsUnicode(ReadOnlySpan<byte> json)
    {
        var reader = new Utf8JsonReader(json);
        try
        {
            bool hasEscapes = json.IndexOf("\\u"u8) >= 0;
            while (hasEscapes && reader.Read())
            {
                if (reader.ValueIsEscaped)
                {
                    // Unescaping throws on half a surrogate pair.
                    _ = reader.GetString();
                }
            }

            return Utf8.IsValid(json);
        }
        catch (InvalidOperationException)
        {
            return false;
        }
    }
}
