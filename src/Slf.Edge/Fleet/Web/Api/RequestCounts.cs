namespace Slf.Edge.Fleet.Web.Api;

/// <summary>What the server has answered, for its metrics. Any thread may use it.</summary>
internal sealed class RequestCounts
{
    /// <summary>
    /// The upper bounds of the histogram: from a cached link to a map that comes from a slow database.
    /// </summary>
    public static readonly double[] BucketSeconds = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, double.PositiveInfinity];

    private readonly Lock _lock = new();
    private readonly Dictionary<(string Path, int Status), long> _requests = [];
    private readonly long[] _buckets = new long[BucketSeconds.Length];
    private double _seconds;
    private long _links;

    public long Links => Interlocked.Read(ref _links);

    public void AddLinks(int count) => Interlocked.Add(ref _links, count);

    /// <summary>The path is an endpoint's template, never what a client sent, so there are only a few.</summary>
    public void Add(string path, int status, TimeSpan took)
    {
        lock (_lock)
        {
            _requests[(path, status)] = _requests.GetValueOrDefault((path, status)) + 1;
            _seconds += took.TotalSeconds;
            for (int i = 0; i < _buckets.Length; i++)
            {
                _buckets[i] += took.TotalSeconds <= BucketSeconds[i] ? 1 : 0;
            }
        }
    }

    public bool Has(string path, int status)
    {
        lock (_lock)
        {
            return _requests.ContainsKey((path, status));
        }
    }

    public (Dictionary<(string Path, int Status), long> Requests, long[] Buckets, double Seconds) Read()
    {
        lock (_lock)
        {
            return (new(_requests), [.. _buckets], _seconds);
        }
    }
}
