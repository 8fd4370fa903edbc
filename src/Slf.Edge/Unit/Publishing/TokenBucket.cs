namespace Slf.Edge.Unit.Publishing;

/// <summary>A token bucket that may be overdrawn: one spending can be of any size, and the next waits until the debt is paid. It starts full.</summary>
internal sealed class TokenBucket(double capacity, TimeSpan refill, TimeProvider time)
{
    private readonly Lock _lock = new();
    private double _spent;
    private long _since = time.GetTimestamp();

    public bool HasCredit => Spend(0) < capacity;

    /// <returns>How much of the capacity is now used.</returns>
    public double Spend(double amount)
    {
        lock (_lock)
        {
            long now = time.GetTimestamp();
            _spent = Math.Max(_spent - capacity * (time.GetElapsedTime(_since, now) / refill), 0) + amount;
            _since = now;
            return _spent;
        }
    }
}
