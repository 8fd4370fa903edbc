namespace Slf.Edge.Unit.Publishing;

/// <summary>What the bytes that are being spent are for.</summary>
internal enum Spending
{
    Routine,
    Connecting,
    Repairing,
}

/// <summary>
/// One broker's traffic in both directions, against its budget. Every byte counts against the allowance that new maps
/// wait for. Connecting and repairing a map cannot wait behind those, so each also has a smaller allowance that paces
/// it. With the statuses' share, the three stay under twice the budget. Any thread may use it.
/// </summary>
internal sealed class ByteBudget
{
    /// <summary>The most that regular statuses may take. More sends them oftener, and leaves less for maps.</summary>
    private const double StatusShare = 0.6;

    /// <summary>
    /// For connecting, and again for repairs. More recovers sooner from a fault that keeps recurring.
    /// </summary>
    private const double RecoveryShare = 0.35;

    /// <summary>A few connections in quick succession. More rides out a longer run of blips at full speed.</summary>
    private const double RecoveryBurstBytes = 32_000;

    /// <summary>
    /// How long unused allowance builds up. Longer sends more of a young map's revisions, but with a whole hour, one
    /// hour's traffic could pass twice the budget.
    /// </summary>
    private static readonly TimeSpan SavedUp = TimeSpan.FromMinutes(30);

    private readonly long _bytesPerHour;
    private readonly TokenBucket? _all;
    private readonly TokenBucket? _connecting;
    private readonly TokenBucket? _repairing;
    private volatile Spending _spending;
    private long _spentBytes;

    /// <param name="bytesPerHour">0 means no limit.</param>
    /// <param name="time">Refills the allowances.</param>
    public ByteBudget(long bytesPerHour, TimeProvider time)
    {
        _bytesPerHour = bytesPerHour;
        if (bytesPerHour > 0)
        {
            TimeSpan refill = TimeSpan.FromHours(RecoveryBurstBytes / (RecoveryShare * bytesPerHour));
            _all = new TokenBucket(bytesPerHour * SavedUp.TotalHours, SavedUp, time);
            _connecting = new TokenBucket(RecoveryBurstBytes, refill, time);
            _repairing = new TokenBucket(RecoveryBurstBytes, refill, time);
        }
    }

    public Spending Spending
    {
        get => _spending;
        set => _spending = value;
    }

    public long SpentBytes => Interlocked.Read(ref _spentBytes);

    public bool HasCredit => _all?.HasCredit != false;

    public bool MayConnect => _connecting?.HasCredit != false;

    public bool MayRepair => _repairing?.HasCredit != false;

    public void Spend(int bytes)
    {
        Interlocked.Add(ref _spentBytes, bytes);
        _all?.Spend(bytes);
        TokenBucket? own = _spending switch
        {
            Spending.Connecting => _connecting,
            Spending.Repairing => _repairing,
            _ => null,
        };
        own?.Spend(bytes);
    }

    /// <summary>How far apart statuses of this size must be to stay within their share.</summary>
    public TimeSpan LeastStatusInterval(int bytes) =>
        _bytesPerHour > 0 ? TimeSpan.FromHours(bytes / (StatusShare * _bytesPerHour)) : TimeSpan.Zero;
}
