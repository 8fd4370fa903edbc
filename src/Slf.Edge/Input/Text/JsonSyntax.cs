using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Slf.Edge.Input.Text;

/// <summary>
/// Finds where a JSON token ends, and checks it by RFC 8259. Each method takes a position and returns a later one, or
/// <see cref="Invalid"/>. Outside the text there are only zero bytes, which no token allows, so a fault or the text's
/// end needs no test of its own.
/// </summary>
internal static class JsonSyntax
{
    public const int Invalid = -1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte At(ReadOnlySpan<byte> json, int at) => (uint)at < (uint)json.Length ? json[at] : (byte)0;

    /// <summary>Moves past any white space, and returns the byte there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static byte NextToken(ReadOnlySpan<byte> json, ref int at)
    {
        byte c = At(json, at);
        while (c <= ' ' && c is (byte)' ' or (byte)'\n' or (byte)'\r' or (byte)'\t')
        {
            at++;
            c = At(json, at);
        }

        return c;
    }

    /// <summary>
    /// The first quote, backslash or control character from here on. Three quarters of a CAM are names, so this looks
    /// at 16 bytes a step.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int PlainTextEnd(ReadOnlySpan<byte> json, int at)
    {
        for (; at <= json.Length - Vector128<byte>.Count; at += Vector128<byte>.Count)
        {
            Vector128<byte> bytes = Vector128.LoadUnsafe(in MemoryMarshal.GetReference(json), (nuint)at);
            Vector128<byte> stops =
                Vector128.Equals(bytes, Vector128.Create((byte)'"'))
                | Vector128.Equals(bytes, Vector128.Create((byte)'\\'))
                | Vector128.LessThan(bytes, Vector128.Create((byte)' '));
            if (stops != Vector128<byte>.Zero)
            {
                return at + BitOperations.TrailingZeroCount(stops.ExtractMostSignificantBits());
            }
        }

        while (At(json, at) is >= (byte)' ' and not ((byte)'"' or (byte)'\\'))
        {
            at++;
        }

        return at;
    }

    /// <summary>From inside a string, and not inside an escape, to after its closing quote.</summary>
    public static int StringEnd(ReadOnlySpan<byte> json, int at)
    {
        while (at != Invalid)
        {
            at = PlainTextEnd(json, at);
            if (At(json, at) != '\\')
            {
                return At(json, at) == '"' ? at + 1 : Invalid;
            }

            at = EscapeEnd(json, at + 1);
        }

        return Invalid;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int NumberEnd(ReadOnlySpan<byte> json, int at)
    {
        at += At(json, at) == '-' ? 1 : 0;
        at = At(json, at) == '0' ? at + 1 : DigitsEnd(json, at);
        if (At(json, at) == '.')
        {
            at = DigitsEnd(json, at + 1);
        }

        if (At(json, at) is (byte)'e' or (byte)'E')
        {
            at = DigitsEnd(json, At(json, at + 1) is (byte)'+' or (byte)'-' ? at + 2 : at + 1);
        }

        return at;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int WordEnd(ReadOnlySpan<byte> json, int at, ReadOnlySpan<byte> word) =>
        json[at..].StartsWith(word) ? at + word.Length : Invalid;

    /// <summary>There must be at least one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int DigitsEnd(ReadOnlySpan<byte> json, int start)
    {
        int at = start;
        while ((uint)at < (uint)json.Length && char.IsAsciiDigit((char)json[at]))
        {
            at++;
        }

        return at > start ? at : Invalid;
    }

    /// <summary>From after the backslash.</summary>
    private static int EscapeEnd(ReadOnlySpan<byte> json, int at)
    {
        const int HexDigits = 4;
        if (At(json, at) != 'u')
        {
            return "\"\\/bfnrt"u8.Contains(At(json, at)) ? at + 1 : Invalid;
        }

        for (int digit = 1; digit <= HexDigits; digit++)
        {
            if (!char.IsAsciiHexDigit((char)At(json, at + digit)))
            {
                return Invalid;
            }
        }

        return at + 1 + HexDigits;
    }
}
