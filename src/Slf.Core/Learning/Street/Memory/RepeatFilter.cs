using System.Numerics;
using System.Runtime.Intrinsics;

namespace Slf.Core.Learning.Street.Memory;

/// <summary>
/// Thins out reports that repeat a pair of radios' last link exactly. They measure one spot's fading over and
/// over, and would outvote every pass that was driven by.
/// </summary>
internal sealed class RepeatFilter
{
    /// <summary>Pairs of radios are hashed into so many places. A pair that loses its place starts afresh.</summary>
    private const int Pairs = 4096;

    /// <summary>Repeats are kept ever more rarely, but at least one in so many, so that a change is seen.</summary>
    private const int MostBetween = 64;

    private readonly Stay[] _stays = new Stay[Pairs];

    public bool Keeps(in StoredLink link)
    {
        ref Stay stay = ref _stays[StoredLink.Mix(link.TxRadio, link.RxRadio) % Pairs];
        if (link.Ends != stay.Ends)
        {
            stay = new Stay(link.Ends, Reports: 1);
            return true;
        }

        stay = stay with { Reports = stay.Reports + 1 };
        return BitOperations.IsPow2(stay.Reports) || stay.Reports % MostBetween == 0;
    }

    private readonly record struct Stay(Vector128<float> Ends, long Reports);
}
