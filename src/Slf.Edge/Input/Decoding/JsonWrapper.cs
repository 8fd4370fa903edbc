using System.Text.Json;

namespace Slf.Edge.Input.Decoding;

/// <summary>
/// Finds the array of records inside an object such as {"count":20,"data":[...]}. It does not parse the object, which
/// may be longer than the text in view or have a faulty record.
/// </summary>
internal static class JsonWrapper
{
    /// <summary>
    /// Deeper objects are taken for faults. It also bounds the text that a faulty record makes us scan.
    /// </summary>
    private const int MaxDepth = 16;

    /// <summary>Records are looked for this deep at most, as in {"result":{"page":{"items":[...]}}}.</summary>
    private const int MaxRecordsDepth = 4;

    /// <summary>
    /// Scans until it has passed the bracket that opens an array of records, or until the wrapper or the text ends.
    /// </summary>
    /// <param name="text">The wrapper, from its start or from where the last scan or array ended.</param>
    /// <param name="depth">How many objects and arrays are open at the start of the text.</param>
    /// <param name="isRecord">Says whether the object that some text starts with is a record.</param>
    public static (int Length, int Depth, bool OpensRecords) Scan(
        ReadOnlySpan<byte> text,
        int depth,
        Func<ReadOnlySpan<byte>, bool> isRecord
    )
    {
        byte last = depth == 0 ? (byte)':' : (byte)']';
        for (int at = 0; at < text.Length; at++)
        {
            byte c = text[at];
            if (c == '"')
            {
                at += StringLength(text[at..]) - 1;
            }
            else if (c == '[' && last == ':' && depth <= MaxRecordsDepth && OpensRecords(text[(at + 1)..], isRecord))
            {
                return (at + 1, depth, true);
            }
            else if (c is (byte)'{' or (byte)'[')
            {
                // A wrapper that was cut short must not swallow the records on the lines after it.
                if (last is not ((byte)':' or (byte)',' or (byte)'[') || depth == MaxDepth)
                {
                    return (at, 0, false);
                }

                depth++;
            }
            else if (c is (byte)'}' or (byte)']')
            {
                depth--;
                if (depth == 0)
                {
                    return (at + 1, 0, false);
                }
            }

            last = c > ' ' ? c : last;
        }

        return (text.Length, depth, false);
    }

    /// <summary>True if the text is sound JSON as far as it goes, and its first value does not end in it.</summary>
    public static bool IsUnfinished(ReadOnlySpan<byte> text)
    {
        try
        {
            var reader = new Utf8JsonReader(text, isFinalBlock: false, default);
            return reader.Read() && !reader.TrySkip();
        }
        catch (JsonException)
        {
            return false;
        }
    }

    private static bool OpensRecords(ReadOnlySpan<byte> items, Func<ReadOnlySpan<byte>, bool> isRecord) =>
        items.TrimStart(" \t\r\n"u8) is [(byte)'{', ..] first && isRecord(first);

    /// <summary>With both quotes. A string that is never closed ends with its line.</summary>
    private static int StringLength(ReadOnlySpan<byte> text)
    {
        int at = 1;
        while (at < text.Length && text[at] is not ((byte)'"' or (byte)'\n'))
        {
            at += text[at] == '\\' ? 2 : 1;
        }

        return Math.Min(at + 1, text.Length);
    }
}
