using System.Text;
using System.Text.Unicode;

namespace Slf.Edge.Input.Text;

/// <summary>The encodings that people save text in.</summary>
internal static class Encodings
{
    /// <summary>Windows-1252 from 0x80 to 0x9F; everywhere else it equals Latin-1.</summary>
    private const string Windows1252Block = "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008DŽ\u008F\u0090‘’“”•–—˜™š›œ\u009DžŸ";

    /// <summary>
    /// UTF-16 or UTF-32, told by a byte-order mark or by where the zero bytes lie; null for 8-bit text.
    /// </summary>
    public static Encoding? DetectWide(ReadOnlySpan<byte> start) =>
        start switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [> 0, 0, 0, 0, > 0, 0, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, > 0, 0, 0, 0, > 0, ..] => new UTF32Encoding(
                bigEndian: true,
                byteOrderMark: false
            ),
            [0xFF, 0xFE, ..] or [> 0, 0, > 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, > 0, 0, > 0, ..] => Encoding.BigEndianUnicode,
            _ => null,
        };

    /// <summary>Reads 8-bit text as UTF-8 or, if it is not that, as Windows-1252.</summary>
    public static string Decode(ReadOnlySpan<byte> text) =>
        Utf8.IsValid(text)
            ? Encoding.UTF8.GetString(text)
            : string.Concat(
                Encoding
                    .Latin1.GetString(text)
                    .Select(c => c is >= '\u0080' and <= '\u009F' ? Windows1252Block[c - 0x80] : c)
            );

    /// <summary>Reads a whole small file in any of these encodings.</summary>
    public static string DecodeFile(ReadOnlySpan<byte> file) =>
        (DetectWide(file)?.GetString(file) ?? Decode(file)).TrimStart('\uFEFF');

    /// <summary>
    /// Others' text made safe to print: short, and with no control characters for a terminal to obey.
    /// </summary>
    public static string Printable(string text, int mostCharacters = 60)
    {
        string shown = string.Concat(text.Take(mostCharacters).Select(c => char.IsControl(c) ? ' ' : c));
        return text.Length > mostCharacters ? shown + "..." : shown;
    }
}
