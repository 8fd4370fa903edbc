using System.Text;

namespace Slf.Testing;

/// <summary>Damaged copies of sound input.</summary>
internal static class Mutations
{
    /// <summary>Lengths and floats at their limits, in both byte orders.</summary>
    private static readonly byte[][] Extremes =
    [
        [0, 0, 0, 0],
        [0xFF, 0xFF, 0xFF, 0xFF],
        [0xFF, 0xFF, 0xFF, 0x7F],
        [0x7F, 0xFF, 0xFF, 0xFF],
        [0, 0, 0, 0x80],
        [0, 0, 0x80, 0x7F],
        [0xFF, 0xFF, 0x7F, 0x7F],
    ];

    /// <summary>A copy with one to three faults, each at a random place.</summary>
    /// <param name="sound">The input.</param>
    /// <param name="random">Chooses the faults.</param>
    /// <param name="splices">Text that means something to the reader, to be put in.</param>
    public static byte[] Of(byte[] sound, Random random, string[] splices)
    {
        List<byte> bytes = [.. sound];
        for (int faults = random.Next(1, 4); faults > 0 && bytes.Count > 0; faults--)
        {
            // Headers decide the most, so the start of a long input gets more than its share.
            int at = random.Next(random.Next(4) == 0 ? Math.Min(bytes.Count, 400) : bytes.Count);
            int run = Math.Min(random.Next(1, 13), bytes.Count - at);
            (int removed, byte[] inserted) = random.Next(12) switch
            {
                0 => (bytes.Count - at, []),
                1 => (run, []),
                2 => (0, [.. bytes.GetRange(at, run)]),
                3 => (1, [(byte)random.Next(256)]),
                4 => (Math.Min(4, bytes.Count - at), Extremes[random.Next(Extremes.Length)]),
                < 9 when splices.Length > 0 => (
                    random.Next(2),
                    Encoding.UTF8.GetBytes(splices[random.Next(splices.Length)])
                ),
                _ => (1, [(byte)(bytes[at] ^ (1 << random.Next(8)))]),
            };
            bytes.RemoveRange(at, removed);
            bytes.InsertRange(at, inserted);
        }

        return [.. bytes];
    }
}
