using System.IO.Hashing;
using System.Text;

namespace Slf.Core.Reports;

/// <summary>A hash of a radio's name; the name itself is never kept. The default value means "not named".</summary>
internal readonly record struct RadioId(ulong Hash)
{
    public bool IsNamed => Hash != 0;

    /// <summary>A number is hashed as its digits, so 7 and "7" are one radio.</summary>
    public static RadioId Of(ReadOnlySpan<byte> utf8Name) =>
        utf8Name.IsEmpty ? default : new(XxHash3.HashToUInt64(utf8Name) | 1);

    public static RadioId Of(ReadOnlySpan<char> name)
    {
        Span<byte> bytes = name.Length <= 64 ? stackalloc byte[192] : new byte[Encoding.UTF8.GetByteCount(name)];
        return Of(bytes[..Encoding.UTF8.GetBytes(name, bytes)]);
    }
}
