using System.Text.Json;
using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Text;

namespace Slf.Edge.Queries;

/// <summary>Parses the JSON of a request and reads its members.</summary>
internal static class RequestJson
{
    private static readonly JsonDocumentOptions Options = new() { MaxDepth = RequestLimits.Depth };

    private static ReadOnlySpan<byte> ByteOrderMark => "\uFEFF"u8;

    /// <summary>The root of the result is an object. A blank payload counts as an empty one.</summary>
    /// <exception cref="RequestException">The payload is not a JSON object.</exception>
    public static JsonDocument Parse(ReadOnlyMemory<byte> payload)
    {
        JsonDocument document = ParseValue(payload);
        if (document.RootElement.ValueKind != JsonValueKind.Object)
        {
            document.Dispose();
            throw new RequestException("a request must be a JSON object; request/help gives examples");
        }

        return document;
    }

    /// <summary>
    /// The JSON of the top-level <c>id</c>, even if the request is faulty further on. Null if there is none, or if it
    /// is too long or not Unicode.
    /// </summary>
    public static byte[]? FindId(ReadOnlySpan<byte> json)
    {
        if (json.StartsWith(ByteOrderMark))
        {
            json = json[ByteOrderMark.Length..];
        }

        var reader = new Utf8JsonReader(json);
        try
        {
            while (reader.Read())
            {
                bool isTopLevelName = reader is { CurrentDepth: 1, TokenType: JsonTokenType.PropertyName };
                if (isTopLevelName && reader.ValueSpan.SequenceEqual("id"u8) && reader.Read())
                {
                    int start = (int)reader.TokenStartIndex;
                    reader.Skip();
                    ReadOnlySpan<byte> id = json[start..(int)reader.BytesConsumed];
                    return id.Length <= RequestLimits.IdBytes && JsonText.IsUnicode(id) ? id.ToArray() : null;
                }
            }
        }
        catch (JsonException)
        {
            // Parse will report what is wrong with the request.
        }

        return null;
    }

    /// <summary>Null if the member is absent or null.</summary>
    public static JsonElement? Optional(this JsonElement parent, string name) =>
        parent.TryGetProperty(name, out JsonElement value) && value.ValueKind != JsonValueKind.Null ? value : null;

    /// <summary>Null if the member is absent or null.</summary>
    /// <exception cref="RequestException">The member is given and is not a number in the range.</exception>
    public static double? OptionalNumber(this JsonElement parent, string name, double least, double most)
    {
        if (parent.Optional(name) is not { } given)
        {
            return null;
        }

        if (
            given.ValueKind == JsonValueKind.Number
            && given.TryGetDouble(out double value)
            && value >= least
            && value <= most
        )
        {
            return value;
        }

        throw new RequestException($"{name} must be a number from {least} to {most}");
    }

    private static JsonDocument ParseValue(ReadOnlyMemory<byte> payload)
    {
        if (payload.Span.StartsWith(ByteOrderMark))
        {
            payload = payload[ByteOrderMark.Length..];
        }

        try
        {
            if (!JsonText.IsUnicode(payload.Span))
            {
                throw new RequestException("the request is not valid Unicode; send it as UTF-8");
            }

            bool isBlank = payload.Span.Trim(" \t\r\n"u8).IsEmpty;
            return JsonDocument.Parse(isBlank ? "{}"u8.ToArray() : payload, Options);
        }
        catch (JsonException fault)
        {
            // The parser's own message may quote the request, which can hold ids and positions.
            string remedy = JsonRecords.HasNonFinite(payload.Span)
                ? "JSON has no NaN or Infinity, so send null"
                : "request/help gives examples";
            throw new RequestException(
                $"the request is not valid JSON, or nests more than {RequestLimits.Depth} deep, "
                    + $"at line {fault.LineNumber + 1}, byte {fault.BytePositionInLine + 1}; {remedy}"
            );
        }
    }
}
