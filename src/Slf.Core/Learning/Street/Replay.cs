namespace Slf.Core.Learning.Street;

/// <summary>
/// Replays batches of remembered links into the fit, and decides how many and how boldly.
///
/// Each report forces a few link steps at once, and leaves more owed for idle time. Steps are large while much is owed
/// and shrink as the debt is paid, which anneals the map; with nothing owed the learner rests. A few reports on a settled
/// map thus cause a few small steps, and a flood causes a full anneal, whatever its length.
/// </summary>
internal sealed class Replay(LinkMemory memory, LinkFit fit, ulong seed)
{
    private static readonly int ForcedStepsPerReport = (int)Lab.P("forced", 3);
    private static readonly int OwedStepsPerReport = (int)Lab.P("owed", 96);

    /// <summary>A full anneal passes over the memory this often, and takes at least <see cref="LeastAnnealBatches"/>.</summary>
    private static readonly int AnnealPasses = (int)Lab.P("ep", 12);
    private static readonly int LeastAnnealBatches = (int)Lab.P("minb", 240);
    private static readonly float LeastHeat = Lab.P("floor", 0.06f);
    private const int CurvatureLinks = 128;

    /// <summary>2³² over the golden ratio. Stepping by it spreads a batch evenly over the memory, and so over bursts.</summary>
    private const uint GoldenStep = 0x9E3779B9;

    private uint _phase = (uint)(seed * 0x9E3779B97F4A7C15 >> 32);
    private int _batchLinks = 64;
    private long _forced, _owed;

    /// <summary>The share of a full anneal that is still owed.</summary>
    public float Debt => Math.Min((float)_owed / FullAnneal, 1);

    public bool IsSettled => _owed < _batchLinks || fit.Links == 0;

    private long FullAnneal => Math.Max((long)AnnealPasses * memory.Count, LeastAnnealBatches * _batchLinks);

    /// <summary>Books the work for one more report, and does a batch if one is due.</summary>
    public void Arrive()
    {
        _owed = Math.Min(_owed + OwedStepsPerReport, FullAnneal);
        _forced += ForcedStepsPerReport;
        if (_forced >= _batchLinks)
        {
            Step();
        }
    }

    /// <summary>Owes a full anneal, because the memory has changed much at once.</summary>
    public void Unsettle() => _owed = FullAnneal;

    public void Step()
    {
        Span<StoredLink> slots = memory.Slots;
        int pushed = 0;
        for (int draw = 0; draw < _batchLinks; draw++)
        {
            _phase += GoldenStep;
            ref StoredLink link = ref slots[(int)((ulong)_phase * (uint)slots.Length >> 32)];
            if (link.State == LinkState.Learned)
            {
                fit.Push(link, withCurvature: pushed++ < CurvatureLinks);
            }
        }

        if (pushed > 0)
        {
            fit.Step(pushed, Math.Clamp(Lab.Heat * Debt, LeastHeat, 1));
        }

        _owed = Math.Max(_owed - _batchLinks, 0);
        _forced = 0;
        SizeBatch();
    }

    public void Save(BinaryWriter writer) => writer.Write(Debt);

    public void Load(BinaryReader reader)
    {
        SizeBatch();
        _owed = (long)(reader.ReadWithin(0, 1) * FullAnneal);
    }

    /// <summary>A step also visits every pixel, so a large map takes larger batches to keep that cost in proportion.</summary>
    private void SizeBatch() => _batchLinks = Math.Clamp(memory.Count / Lab.Frac, 64, Math.Max(Lab.Batch, fit.Field.TouchedPixels / 128));
}
