using Slf.Core.Kernels;
using Slf.Core.Learning.Paper.Algebra;
using Slf.Core.Learning.Street.Memory;
using Slf.Core.Learning.Street.Model;

namespace Slf.Core.Learning.Street.Training;

/// <summary>
/// Replays batches of remembered links into the fit, and decides how many and how boldly.
///
/// Each report forces a few link steps at once, and leaves more owed for idle time. Steps are large while much is owed
/// and shrink as the debt is paid, which anneals the map; with nothing owed the learner rests. A few reports on a settled
/// map thus cause a few small steps, and a flood causes a full anneal, whatever its length.
/// </summary>
internal sealed class TrainingSchedule(LinkMemory memory, LinkFit fit, ulong seed)
{
    private const int ForcedStepsPerReport = 2;
    private const int PendingStepsPerReport = 96;

    /// <summary>A full anneal passes over the memory this often, and takes at least <see cref="LeastAnnealBatches"/>.</summary>
    private const int AnnealPasses = 6;
    private const int LeastAnnealBatches = 150;
    private const float LeastStepScale = 0.06f;
    private const int LeastBatchLinks = 64,
        UsualBatchLinks = 2048;

    /// <summary>Stepping this many pixels costs about half as much as one link.</summary>
    private const int PixelsPerLinkStep = 64;
    private const int CurvatureLinks = 128;
    private const int ChunkLinks = 1024,
        Sizes = 128;

    /// <summary>2³² over the golden ratio. Stepping by it spreads a batch evenly over the memory, and so over bursts.</summary>
    private const uint GoldenStep = 0x9E3779B9;

    private readonly StoredLink[] _drawn = new StoredLink[ChunkLinks],
        _sorted = new StoredLink[ChunkLinks];
    private uint _phase = (uint)(seed * 0x9E3779B97F4A7C15 >> 32);
    private int _batchLinks = LeastBatchLinks,
        _stepLinks = LeastBatchLinks;
    private long _forced,
        _pendingSteps;

    /// <summary>The share of a full anneal that is still owed.</summary>
    public float BacklogShare => Math.Min((float)_pendingSteps / FullAnneal, 1);

    public bool IsSettled => _pendingSteps < _batchLinks || fit.Links == 0;

    private long FullAnneal =>
        Math.Max((long)AnnealPasses * memory.Count, LeastAnnealBatches * Math.Min(_batchLinks, UsualBatchLinks));

    /// <summary>Books the work for one more report, and does a batch if one is due.</summary>
    public void NoteReport()
    {
        _pendingSteps = Math.Min(_pendingSteps + PendingStepsPerReport, FullAnneal);
        _forced += ForcedStepsPerReport;
        if (_forced >= _stepLinks)
        {
            Step();
        }
    }

    /// <summary>Owes a full anneal, because the memory has changed much at once.</summary>
    public void ScheduleFullAnneal() => _pendingSteps = FullAnneal;

    public void Step()
    {
        int pushed = 0;
        for (int drawn = 0; drawn < _batchLinks; drawn += ChunkLinks)
        {
            foreach (ref readonly StoredLink link in Draw(Math.Min(_batchLinks - drawn, ChunkLinks)))
            {
                if (link.State == LinkState.Learned)
                {
                    fit.AddGradient(link, withCurvature: pushed++ % (1 + _batchLinks / CurvatureLinks) == 0);
                }
            }
        }

        if (pushed > 0)
        {
            fit.Step(pushed, Math.Clamp(1.5f * BacklogShare, LeastStepScale, 1));
        }

        _pendingSteps = Math.Max(_pendingSteps - _batchLinks, 0);
        _forced = 0;
        SizeBatch();
    }

    public void Save(BinaryWriter writer) => writer.Write(BacklogShare);

    public void Load(BinaryReader reader)
    {
        SizeBatch();
        _pendingSteps = (long)(reader.ReadWithin(0, 1) * FullAnneal);
    }

    /// <summary>
    /// Copies the next links out of the memory, sorted by their shape. Fetched together their cache misses overlap, and in this
    /// order the processor foresees where each link's loops end.
    /// </summary>
    private ReadOnlySpan<StoredLink> Draw(int count)
    {
        ReadOnlySpan<StoredLink> slots = memory.Slots;
        Span<StoredLink> drawn = _drawn.AsSpan(0, count);
        foreach (ref StoredLink link in drawn)
        {
            _phase += GoldenStep;
            link = slots[(int)((ulong)_phase * (uint)slots.Length >> 32)];
        }

        Span<byte> sizes = stackalloc byte[count];
        Span<int> starts = stackalloc int[Sizes + 1];
        for (int i = 0; i < count; i++)
        {
            sizes[i] = (byte)Math.Min(LineWindow.ShapeOf(drawn[i].Ends), Sizes - 1);
            starts[sizes[i] + 1]++;
        }

        for (int size = 1; size < Sizes; size++)
        {
            starts[size] += starts[size - 1];
        }

        for (int i = 0; i < count; i++)
        {
            _sorted[starts[sizes[i]]++] = drawn[i];
        }

        return _sorted.AsSpan(0, count);
    }

    /// <summary>A step also visits every pixel, so a large map takes larger batches, and forces fewer, to keep that cost in proportion.</summary>
    private void SizeBatch()
    {
        int pixelLinks = fit.Field.TouchedPixels / PixelsPerLinkStep;
        _batchLinks = Math.Clamp(memory.Count / 8, LeastBatchLinks, Math.Max(UsualBatchLinks, pixelLinks));
        _stepLinks = Math.Max(_batchLinks, pixelLinks);
    }
}
