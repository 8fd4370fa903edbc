using CsCheck;

namespace Slf.Core.Tests;

/// <summary>Random inputs that are the same in every run.</summary>
internal static class Seeded
{
    /// <summary>
    /// Checks a property on 300 generated cases. CsCheck's own Sample seeds only the first of its cases.
    /// </summary>
    public static void Check<T1, T2>(this Gen<(T1, T2)> cases, Action<T1, T2> property)
    {
        var random = new PCG(stream: 1, seed: 1);
        for (int i = 0; i < 300; i++)
        {
            (T1 first, T2 second) = cases.Generate(random, null, out _);
            property(first, second);
        }
    }

    public static float[] Floats(Random random, int count, float least, float most) =>
        [.. Enumerable.Range(0, count).Select(_ => float.Lerp(least, most, random.NextSingle()))];

    /// <summary>
    /// Copies of a file that are cut short, or have a few bytes or a whole word changed, mostly near the ends where the
    /// structure is.
    /// </summary>
    public static IEnumerable<byte[]> Mutations(byte[] file, int count)
    {
        var random = new Random(1);
        int[] words = [0, -1, int.MaxValue, int.MinValue, 0x7FC00000, 0x7F7FFFFF, 0x49000000];
        for (int i = 0; i < count; i++)
        {
            byte[] copy = i % 10 == 0 ? file[..random.Next(file.Length)] : [.. file];
            for (int edits = i % 10 == 0 ? 0 : random.Next(1, 4); edits > 0; edits--)
            {
                int near = random.Next(Math.Min(800, file.Length - 4));
                int at = random.Next(3) switch
                {
                    0 => near,
                    1 => file.Length - 4 - near,
                    _ => random.Next(file.Length - 4),
                };
                byte[] bytes =
                    random.Next(2) == 0
                        ? [(byte)random.Next(256)]
                        : BitConverter.GetBytes(words[random.Next(words.Length)]);
                bytes.CopyTo(copy, at);
            }

            yield return copy;
        }
    }
}
