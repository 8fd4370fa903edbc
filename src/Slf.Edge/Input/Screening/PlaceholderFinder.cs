namespace Slf.Edge.Input.Screening;

/// <summary>
/// Finds the values that a logger writes for "no reading". Such a value recurs exactly, on links that have nothing in
/// common, and stands apart from the other readings: beyond a gap, or as a spike among the weak ones. A parked sender's
/// steady value does not, and nor does a pile at a receiver's noise floor. Its memory is fixed.
/// </summary>
internal sealed class PlaceholderFinder
{
    public const int BinCount = (StrongestDb - WeakestDb) * BinsPerDb + 1;

    private const int BinsPerDb = 10;
    private const int WeakestDb = -250;
    private const int StrongestDb = 30;

    /// <summary>The links whose last reading is remembered. More count fewer repeats as new.</summary>
    private const int RememberedLinks = 4096;

    /// <summary>At this many readings all counts are halved, so that a mended logger is trusted again.</summary>
    private const int MostReadings = 1 << 16;

    /// <summary>With fewer other readings, or fewer different values among them, nothing can stand apart.</summary>
    private const int LeastOthers = 10;
    private const int LeastOtherValues = 5;

    /// <summary>
    /// A gap of 6 dB takes four recurrences, and one of 20 dB takes two. In whole dB, chance puts four neighbouring
    /// readings on one value about once in 1,300 times.
    /// </summary>
    private const int GapDb = 6;
    private const int LeastBeyondGap = 4;
    private const int WideGapDb = 20;

    /// <summary>A spike recurs this often, and this many times as often as any value within 3 dB.</summary>
    private const int LeastInSpike = 20;
    private const int SpikeRatio = 6;
    private const int SpikeReachDb = 3;

    /// <summary>
    /// Links whose lengths differ by this much are not one parked sender, nor one circle round a mast.
    /// </summary>
    private const float SpreadMetres = 15;

    /// <summary>On one link, a jump of this size to the value also shows that the link does not explain it.</summary>
    private const int JumpDb = 15;

    private readonly Bin[] _bins = new Bin[BinCount];
    private readonly (uint Key, int Bin)[] _lastReadings = new (uint, int)[RememberedLinks];
    private long _everCounted;
    private int _count;
    private double _logLengths;
    private double _logLengthSquares;

    public static int BinOf(in Reading reading) => (int)MathF.Round((reading.Level - WeakestDb) * BinsPerDb);

    /// <summary>A link that reads the same as it last did is not counted again.</summary>
    public void Add(in Reading reading)
    {
        int index = BinOf(reading);
        ref (uint Key, int Bin) last = ref _lastReadings[reading.LinkKey % RememberedLinks];
        if (last == (reading.LinkKey, index))
        {
            return;
        }

        bool jumps = last.Key == reading.LinkKey && Math.Abs(last.Bin - index) >= JumpDb * BinsPerDb;
        last = (reading.LinkKey, index);
        float logLength = MathF.Log(reading.LengthMetres + 1);
        _bins[index].Add(reading, logLength, jumps);
        _logLengths += logLength;
        _logLengthSquares += logLength * logLength;
        _everCounted++;
        _count++;
        if (_count >= MostReadings)
        {
            Halve();
        }
    }

    public bool IsPlaceholder(in Reading reading) =>
        _bins[BinOf(reading)].Level == reading.Level && HoldsPlaceholder(BinOf(reading));

    /// <summary>
    /// The value is far more common than its neighbours, so readings to come may yet tell against it.
    /// </summary>
    public bool IsSuspect(in Reading reading) => !HoldsPlaceholder(BinOf(reading)) && _bins[BinOf(reading)].StandsOut;

    /// <summary>
    /// A verdict is kept until the counts have grown by a part, which makes it cheap for each report.
    /// </summary>
    public bool HoldsPlaceholder(int index)
    {
        ref Bin bin = ref _bins[index];
        if (_everCounted >= bin.VerdictExpires || bin.Lead > bin.LeadAtVerdict + bin.LeadAtVerdict / 4)
        {
            // Most values have a neighbour as common as themselves, which settles it without a look at every bin.
            bin.StandsOut = bin.Lead >= 2 && bin.IsUnexplained && !HasCommonNeighbour(index);
            bin.IsPlaceholder = bin.StandsOut && StandsApart(index);
            bin.VerdictExpires = _everCounted + 1 + _count / 16;
            bin.LeadAtVerdict = bin.Lead;
        }

        return bin.IsPlaceholder;
    }

    private bool HasCommonNeighbour(int index)
    {
        const int ReachBins = SpikeReachDb * BinsPerDb;
        int last = Math.Min(index + ReachBins, _bins.Length - 1);
        for (int other = Math.Max(index - ReachBins, 0); other <= last; other++)
        {
            if (other != index && SpikeRatio * _bins[other].Count > _bins[index].Lead)
            {
                return true;
            }
        }

        return false;
    }

    private bool StandsApart(int index)
    {
        Bin bin = _bins[index];
        (int values, int stepBins) = Spacing(index);
        if (_count - bin.Count < LeastOthers || values < LeastOtherValues)
        {
            return false;
        }

        // A radio that reads in coarse steps leaves gaps everywhere.
        int gapBins = Math.Max(GapDb * BinsPerDb - 1, 5 * stepBins / 2);
        bool isBeyondGap = bin.Lead >= LeastBeyondGap && 10 * Around(index, gapBins).Sum <= bin.Lead;
        isBeyondGap |= Around(index, Math.Max(WideGapDb * BinsPerDb, 2 * gapBins)).Sum == 0;
        int weaker = Total(0, index).Sum;
        bool isWeak = 3 * weaker <= _count - bin.Count;
        if (isBeyondGap)
        {
            // The shortest links may well be the strongest by far.
            return isWeak || LengthScore(bin) > -1;
        }

        // A receiver that reads its floor for all that is weaker piles the long links up just beside the rest.
        int besideBins = Math.Max(2 * BinsPerDb, 3 * stepBins / 2);
        bool isFloor =
            10 * weaker <= bin.Count && 50 * Around(index, besideBins).Sum >= bin.Count && LengthScore(bin) > 0.2;
        bool isSpike = bin.Lead >= Math.Max(LeastInSpike, SpikeRatio * Around(index, besideBins).Most);
        return isSpike && isWeak && !isFloor;
    }

    /// <summary>How much longer a bin's links are than the others, in standard deviations of the logarithm.</summary>
    private double LengthScore(in Bin bin)
    {
        double othersMean = (_logLengths - bin.LogLengths) / (_count - bin.Count);
        double mean = _logLengths / _count;
        double deviation = Math.Sqrt(Math.Max(_logLengthSquares / _count - mean * mean, 0.01));
        return (bin.LogLengths / bin.Count - othersMean) / deviation;
    }

    /// <summary>How many other bins are in use, and the median distance from one of them to the next.</summary>
    private (int Values, int StepBins) Spacing(int except)
    {
        Span<int> steps = stackalloc int[10 * BinsPerDb + 1];
        int values = 0;
        int previous = 0;
        for (int index = 0; index < _bins.Length; index++)
        {
            if (_bins[index].Count > 0 && index != except)
            {
                steps[Math.Min(index - previous, steps.Length - 1)] += values > 0 ? 1 : 0;
                previous = index;
                values++;
            }
        }

        int median = 0;
        for (int passed = 0; passed < values / 2; passed += steps[median])
        {
            median++;
        }

        return (values, median);
    }

    /// <summary>The readings of the other bins within reach: in all, and in the fullest.</summary>
    private (int Sum, int Most) Around(int index, int reachBins)
    {
        (int Sum, int Most) below = Total(index - reachBins, index);
        (int Sum, int Most) above = Total(index + 1, index + reachBins + 1);
        return (below.Sum + above.Sum, Math.Max(below.Most, above.Most));
    }

    private (int Sum, int Most) Total(int start, int end)
    {
        int sum = 0;
        int most = 0;
        for (int index = Math.Max(start, 0); index < Math.Min(end, _bins.Length); index++)
        {
            sum += _bins[index].Count;
            most = Math.Max(most, _bins[index].Count);
        }

        return (sum, most);
    }

    private void Halve()
    {
        int before = _count;
        _count = 0;
        foreach (ref Bin bin in _bins.AsSpan())
        {
            bin.Halve();
            _count += bin.Count;
        }

        _logLengths *= (double)_count / before;
        _logLengthSquares *= (double)_count / before;
        Array.Clear(_lastReadings);
    }

    /// <summary>
    /// The readings within a tenth of a dB, and the exact value that most of them have, by majority vote.
    /// </summary>
    private struct Bin
    {
        public int Count;
        public float LogLengths;
        public float Level;

        /// <summary>At least so many readings have exactly <see cref="Level"/>.</summary>
        public int Lead;

        /// <summary>The value has come on links of different lengths, or as a jump on one link.</summary>
        public bool IsUnexplained;
        public bool StandsOut;
        public bool IsPlaceholder;
        public int LeadAtVerdict;
        public long VerdictExpires;
        private float _firstLengthMetres;

        public void Add(in Reading reading, float logLength, bool jumps)
        {
            Count++;
            LogLengths += logLength;
            if (Lead == 0)
            {
                Level = reading.Level;
                IsUnexplained = false;
                _firstLengthMetres = reading.LengthMetres;
            }

            bool isSame = Level == reading.Level;
            Lead += isSame ? 1 : -1;
            IsUnexplained |= isSame && (jumps || Math.Abs(reading.LengthMetres - _firstLengthMetres) >= SpreadMetres);
        }

        public void Halve()
        {
            LogLengths *= (float)(Count / 2) / Math.Max(Count, 1);
            Count /= 2;
            Lead /= 2;
        }
    }
}
