namespace Slf.Edge.Unit.Publishing;

/// <summary>
/// A token bucket that starts full and may be overdrawn. Any amount can be spent at once, and there is then no credit
/// until the overdraft has been refilled.
/// </summary>
internal sealed class TokenBucket(double capacity, TimeSpan refill, TimeProvider time)
{
    private readonly Lock _lock = new();
    private double _spent;
    private long _since = time.GetTimestamp();

    public bool HasCredit => Used < capacity;

    /// <summary>How much of the capacity is spent and not yet refilled.</summary>
    public double Used => Spend(0);

    /// <returns>How much of the capacity is now used.</returns>
    public double Spend(double amount)
    {
        lock (_lock)
        {
            long now = time.GetTimestamp();
            double refilled = capacity * (time.GetElapsedTime(_since, now) / refill);
            _spent = Math.Max(_spent - refilled, 0) + amount;
            _since = now;
            return _spent;
        }
    }
}
