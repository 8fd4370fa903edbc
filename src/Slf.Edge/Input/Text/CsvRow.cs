using System.Buffers;
using Slf.Core.Learning.Paper.Algebra;

namespace Slf.Edge.Input.Text;

/// <summary>
/// Finds the cells of one CSV row in place, as bytes, so that they share the parsers of JSON values. A quote that is
/// never closed is an ordinary character: it cannot swallow the rows after it.
/// </summary>
internal sealed class CsvRow(byte separator)
{
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\"\t\r\n");

    private readonly List<(int Start, int Length, bool IsQuoted)> _cells = [];

    public int Count => _cells.Count;

    /// <summary>The row's bytes, with its line end.</summary>
    public int Length { get; private set; }

    public bool HasLineEnd { get; private set; }

    /// <summary>Writes a cell so that a spreadsheet takes text as text, and never as a formula.</summary>
    public static string Escape(string cell)
    {
        bool isFormula =
            cell is ['\t' or '\r', ..]
            || (cell.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..] && !NumberText.TryParse(cell, out _));
        cell = isFormula ? "'" + cell : cell;
        return cell.AsSpan().ContainsAny(NeedQuotes)
            ? $"\"{cell.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : cell;
    }

    /// <summary>Splits the row that <paramref name="text"/> starts with.</summary>
    public void Split(ReadOnlySpan<byte> text)
    {
        _cells.Clear();
        for (int at = 0; ; at++)
        {
            int start = SkipSpaces(text, at);
            int closing = text[start..] is [(byte)'"', ..] ? ClosingQuote(text, start) : -1;
            at = closing < 0 ? start : closing;
            at = text[at..].IndexOfAny(separator, (byte)'\n', (byte)'\r') is >= 0 and int ahead
                ? at + ahead
                : text.Length;
            _cells.Add(closing < 0 ? (start, at - start, false) : (start + 1, closing - start - 1, true));
            if (at == text.Length || text[at] != separator)
            {
                HasLineEnd = at < text.Length;
                Length = Math.Min(at + 1, text.Length);
                return;
            }
        }
    }

    /// <summary>A cell without its quotes and padding; empty beyond the row's end.</summary>
    public ReadOnlySpan<byte> Cell(ReadOnlySpan<byte> text, int index)
    {
        (int start, int length, bool isQuoted) = index < Count ? _cells[index] : default;
        ReadOnlySpan<byte> cell = text.Slice(start, length);
        if (cell is [> (byte)' ' and < 0x80, .., > (byte)' ' and < 0x80] && !isQuoted)
        {
            return cell;
        }

        cell = cell.Trim(" \t\0\u001A"u8);
        return cell is [>= 0x80, ..] or [.., >= 0x80] || cell.Contains((byte)'"')
            ? System.Text.Encoding.UTF8.GetBytes(Text(text, index))
            : cell;
    }

    public string Text(ReadOnlySpan<byte> text, int index)
    {
        string cell =
            index < Count
                ? Encodings
                    .Decode(text.Slice(_cells[index].Start, _cells[index].Length))
                    .Trim('\0', '\u001A', '\uFEFF', '\u200B')
                    .Trim()
                : "";
        return cell.Length > 0 && _cells[index].IsQuoted ? cell.Replace("\"\"", "\"", StringComparison.Ordinal) : cell;
    }

    /// <summary>The number of cells up to the last one that holds anything.</summary>
    public int FilledCount(ReadOnlySpan<byte> text)
    {
        int count = Count;
        while (count > 0 && Cell(text, count - 1).IsEmpty)
        {
            count--;
        }

        return count;
    }

    private static int SkipSpaces(ReadOnlySpan<byte> text, int at)
    {
        while (at < text.Length && text[at] == ' ')
        {
            at++;
        }

        return at;
    }

    private bool EndsCell(byte c) => c == separator || c is (byte)'\n' or (byte)'\r';

    /// <summary>The first quote that is not doubled, if the cell ends there; otherwise -1.</summary>
    private int ClosingQuote(ReadOnlySpan<byte> text, int opening)
    {
        for (int at = opening + 1; text[at..].IndexOf((byte)'"') is >= 0 and int ahead; at += 2)
        {
            at += ahead;
            if (text[(at + 1)..] is not [(byte)'"', ..])
            {
                int next = SkipSpaces(text, at + 1);
                return next == text.Length || EndsCell(text[next]) ? at : -1;
            }
        }

        return -1;
    }
}
