using Slf.Edge.Settings;

namespace Slf.Edge.Unit.Configuration;

/// <summary>How much one broker is sent.</summary>
/// <param name="StatusInterval">The time between statuses. A change of health is sent at once.</param>
/// <param name="BytesPerHour">The byte budget. A new map waits while it is used up. 0 means no limit.</param>
internal sealed record PublishLimits(TimeSpan StatusInterval, long BytesPerHour)
{
    /// <summary>36 MB a day. More keeps the fleet's map fresher, and costs more mobile data.</summary>
    public const long UplinkBytesPerHour = 1_500_000;

    public static PublishLimits Local { get; } = new(TimeSpan.FromSeconds(5), 0);

    public static PublishLimits Fleet { get; } = new(TimeSpan.FromSeconds(60), UplinkBytesPerHour);

    /// <summary>These limits, with whatever the settings' <paramref name="section"/> changes.</summary>
    public PublishLimits Read(SettingValues values, string section)
    {
        double? seconds = values.Number($"{section}.status_interval_s", 1, 86_400);
        long? bytesPerHour = values.Whole($"{section}.bytes_per_hour", 0, 1_000_000_000_000);
        TimeSpan interval = seconds is null ? StatusInterval : TimeSpan.FromSeconds(seconds.Value);
        return new PublishLimits(interval, bytesPerHour ?? BytesPerHour);
    }
}
