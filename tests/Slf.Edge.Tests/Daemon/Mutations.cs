using System.Text;

namespace Slf.Edge.Tests.Daemon;

internal static class Mutations
{
    /// <summary>
    /// A copy with one to three faults: a flipped bit, a lost run of bytes, a lost end, or one of the splices put in.
    /// </summary>
    public static byte[] Of(byte[] sound, Random random, string[] splices)
    {
        List<byte> bytes = [.. sound];
        for (int faults = random.Next(1, 4); faults > 0 && bytes.Count > 0; faults--)
        {
            int at = random.Next(bytes.Count);
            switch (random.Next(8))
            {
                case 0:
                    bytes.RemoveRange(at, bytes.Count - at);
                    break;
                case 1:
                    bytes.RemoveRange(at, Math.Min(random.Next(1, 9), bytes.Count - at));
                    break;
                case < 5:
                    bytes.InsertRange(at, Encoding.UTF8.GetBytes(splices[random.Next(splices.Length)]));
                    break;
                default:
                    bytes[at] ^= (byte)(1 << random.Next(8));
                    break;
            }
        }

        return [.. bytes];
    }
}
