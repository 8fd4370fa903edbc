namespace Slf.Edge.Input.Reports;

/// <summary>
/// Finds the records in one JSON object, an array of them, or JSON lines. A JSON parser gives up at the first fault;
/// this finds where the faulty record ends, so that those after it are kept.
/// </summary>
internal struct JsonRecords
{
    private bool _wrapperIsInArray;

    /// <summary>The text read so far has opened an array and not closed it.</summary>
    public bool InArray { get; private set; }

    /// <summary>How many objects and arrays are open around the array of records, as in {"data":[...]}.</summary>
    public int WrapperDepth { get; private set; }

    /// <summary>What comes next is more of a wrapper, and no record.</summary>
    public readonly bool IsInWrapper => WrapperDepth > 0 && !InArray;

    /// <summary>Notes how far a wrapper has been read. At a depth of 0 it has ended.</summary>
    public void PassWrapper(int depth, bool opensRecords)
    {
        _wrapperIsInArray = WrapperDepth == 0 ? InArray : _wrapperIsInArray;
        WrapperDepth = depth;
        InArray = depth == 0 ? _wrapperIsInArray : opensRecords;
    }

    /// <summary>How many bytes of spaces, commas, brackets and byte-order marks come before the next record.</summary>
    public int SkipGap(ReadOnlySpan<byte> text)
    {
        for (int at = 0; at < text.Length; at++)
        {
            if (IsInWrapper)
            {
                return at;
            }

            switch (text[at])
            {
                case (byte)'[' when !InArray:
                case (byte)']' when InArray:
                    InArray = !InArray;
                    break;
                case (byte)'[' when at > 0 && text[at - 1] is (byte)'\n' or (byte)'\r':
                    // The array on the line before was cut short, and this one starts afresh.
                    break;
                case 0xEF when text[at..].StartsWith("\uFEFF"u8):
                    at += 2;
                    break;
                case > (byte)' ' and not (byte)',':
                    return at;
            }
        }

        return text.Length;
    }

    /// <summary>
    /// The length of the faulty record, or other text, that <paramref name="text"/> starts with: at least 1.
    /// </summary>
    public int FaultLength(ReadOnlySpan<byte> text)
    {
        bool isRecord = text[0] is (byte)'{' or (byte)'[';
        bool inString = false;
        int depth = 0;
        int arrays = 0;
        byte last = 0;
        for (int at = 0; at < text.Length; at++)
        {
            byte c = text[at];
            if (c is (byte)'\n' or (byte)'\r')
            {
                // Pretty-printed members are indented, so a line that is not starts something new.
                inString = false;
                if (!isRecord || text[(at + 1)..] is [> (byte)' ' and not ((byte)'"' or (byte)'}' or (byte)']'), ..])
                {
                    InArray &= !isRecord || text[at + 1] == '{';
                    return Math.Max(at, 1);
                }
            }
            else if (inString)
            {
                // After a lost quote, strings and structure are swapped. Stop at text that can only start a record.
                if (depth == 1 && (text[at..].StartsWith("},{\""u8) || text[at..].StartsWith("}, {\""u8)))
                {
                    return at + 1;
                }

                if (c == '\\' && text[(at + 1)..] is [>= (byte)' ', ..])
                {
                    at++;
                }

                inString = c != '"';
            }
            else if (
                at > 0
                && (
                    (c == '{' && last == ',' && depth == 1 && arrays == 0)
                    || (InArray && depth == 0 && c is (byte)',' or (byte)']')
                )
            )
            {
                return at;
            }
            else
            {
                inString = c == '"';
                arrays += c switch
                {
                    (byte)'[' => 1,
                    (byte)']' => -1,
                    _ => 0,
                };
                depth += c switch
                {
                    (byte)'{' or (byte)'[' => 1,
                    (byte)'}' or (byte)']' when depth > 0 => -1,
                    _ => 0,
                };
                last = c > ' ' ? c : last;
                if (isRecord && depth == 0)
                {
                    return at + 1;
                }
            }
        }

        return text.Length;
    }

    /// <summary>
    /// True if JSON that was refused has the words that many encoders write for numbers that are not finite.
    /// </summary>
    public static bool HasNonFinite(ReadOnlySpan<byte> json) =>
        json.IndexOf("NaN"u8) >= 0 || json.IndexOf("Infinity"u8) >= 0;

    /// <summary>Says what is wrong with a faulty record, without quoting it.</summary>
    public static Rejection Explain(ReadOnlySpan<byte> record)
    {
        if (record is not [(byte)'{', ..])
        {
            return new(RejectReason.Malformed, "a report must be a JSON object");
        }

        if (HasNonFinite(record))
        {
            return new(RejectReason.NotANumber, "a value is NaN or Infinity, which JSON does not allow");
        }

        if (record.TrimEnd(" \r\n"u8)[^1] != '}')
        {
            return new(RejectReason.Malformed, "the JSON is cut short");
        }

        return new(RejectReason.Malformed, $"the JSON is not valid, or nests more than {JsonPaths.MaxDepth} deep");
    }
}
