using System.Numerics;
using Slf.Core.Geometry;

namespace Slf.Core.Learning.Street.Memory;

/// <summary>Thins out links that repeat what is remembered.</summary>
internal sealed class RepeatFilter(LinkMemory memory)
{
    /// <summary>Pairs of radios are hashed into so many places. A pair that loses its place starts afresh.</summary>
    private const int Pairs = 4096;

    /// <summary>Repeats are kept ever more rarely, but at least one in so many, so that a change is seen.</summary>
    private const int MostBetween = 64;

    /// <summary>
    /// Two places are well known with so many links between them. Skipping beyond this makes a junction's packet two to
    /// three times cheaper, for up to 0.007 of Brier score. Fewer gains little more, and costs more.
    /// </summary>
    private const int WellKnownLinks = 16;

    /// <summary>Even in a hurry one such link in so many is kept, so that a change is seen.</summary>
    private const int HurriedOneIn = 16;

    /// <summary>One may be a collision. After this many in a row, the map is wrong about the two places.</summary>
    private const int FalseHopesToDoubt = 2;

    private readonly Stay[] _stays = new Stay[Pairs];

    /// <summary>For each part of the memory, how many of its last packets were missed though called live.</summary>
    private readonly byte[] _falseHopes = new byte[LinkMemory.Parts];
    private long _wellKnown;

    /// <summary>How many links were skipped in a hurry.</summary>
    public long Skipped => _wellKnown - _wellKnown / HurriedOneIn;

    /// <summary>
    /// Heard and inferred packets are skipped alike. To skip only the inferred ones would make dead links look live.
    /// </summary>
    public bool SkipsInHurry(in Link ends)
    {
        int part = LinkMemory.PartOf(new StoredLink { Link = ends });
        if (memory.LinksIn(part) < WellKnownLinks || _falseHopes[part] == FalseHopesToDoubt)
        {
            return false;
        }

        _wellKnown++;
        return _wellKnown % HurriedOneIn != 0;
    }

    /// <summary>Places are not well known, however many links they have, while the map is too hopeful there.</summary>
    public void NoteOutcome(in StoredLink link, float fittedLossDb)
    {
        ref byte falseHopes = ref _falseHopes[LinkMemory.PartOf(link)];
        bool isFalseHope = !link.WasHeard && fittedLossDb < link.LossDb;
        falseHopes = (byte)(isFalseHope ? Math.Min(falseHopes + 1, FalseHopesToDoubt) : 0);
    }

    /// <summary>
    /// False for most exact repeats of a pair of radios' last link. They measure one spot's fading over and over, and
    /// would outvote every pass that was driven by.
    /// </summary>
    public bool Keeps(in StoredLink link)
    {
        ref Stay stay = ref _stays[StoredLink.Mix(link.TxRadio, link.RxRadio) % Pairs];
        if (link.TxPlace != stay.TxPlace || link.RxPlace != stay.RxPlace)
        {
            stay = new Stay(link.TxPlace, link.RxPlace, Reports: 1);
            return true;
        }

        stay = stay with { Reports = stay.Reports + 1 };
        return BitOperations.IsPow2(stay.Reports) || stay.Reports % MostBetween == 0;
    }

    private readonly record struct Stay(uint TxPlace, uint RxPlace, long Reports);
}
