using Slf.Core.Geometry;
using Slf.Core.Learning;
using Slf.Core.Reports;
using Slf.Core.Simulation;
using Slf.Core.Simulation.Beacons;
using Slf.Edge.Input.Decoding;
using Slf.Edge.Input.Reports;
using Slf.Edge.Tools.Simulate;
using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Learning;

namespace Slf.Edge.Tools.Doctor;

/// <summary>
/// Times how fast one core decodes and learns full-size Vanetza-NAP CAMs. They are simulated, and go to a map that is
/// thrown away.
/// </summary>
internal sealed class SpeedCheck(LearnerFeed feed) : IReportSink
{
    /// <summary>The messages a second that a full radio channel carries.</summary>
    private const double ChannelRate = 2000;

    /// <summary>Receiving a message from the broker is not timed, and may cost as much again.</summary>
    private const double AmpleRate = 2 * ChannelRate;

    /// <summary>More traffic gives a steadier figure, and keeps the technician waiting.</summary>
    private const double TrafficSeconds = 180;

    private const double TownMetres = 500;
    private const int CamsPerBatch = 200;

    /// <summary>A slow machine stops early, after about this long.</summary>
    private static readonly TimeSpan LongestRun = TimeSpan.FromSeconds(2);

    private int _learned;

    public static Finding Run(TimeProvider time)
    {
        var town = new BeaconSimulator(DistrictPlan.Generate(DistrictStyle.Dense, sizeMetres: TownMetres), new());
        var reports = new ReportSettings
        {
            Site = new Site(town.Masts[0], Site.DefaultRadiusMetres),
            Vanetza = [VanetzaStation.Topic],
        };
        var settings = new DaemonSettings { Reports = reports };
        var check = new SpeedCheck(new LearnerFeed(settings.NewMap()!, settings.Learner.Hearing));
        var decoder = new ReportDecoder(reports) { Antenna = town.Masts[0] };
        var station = new VanetzaStation();
        IEnumerable<byte[]> cams = town.RunUntil(TrafficSeconds).Select(report => station.Hear(report.ToReport()));

        // Only the unit's own work is timed, and not the making of each batch.
        TimeSpan busy = TimeSpan.Zero;
        long start = time.GetTimestamp();
        foreach (byte[][] batch in cams.Chunk(CamsPerBatch))
        {
            long batchStart = time.GetTimestamp();
            foreach (byte[] cam in batch)
            {
                decoder.Decode(VanetzaStation.Topic, cam, check);
            }

            busy += time.GetElapsedTime(batchStart);
            if (time.GetElapsedTime(start) > LongestRun)
            {
                break;
            }
        }

        return Judge(check._learned / busy.TotalSeconds);
    }

    public void Accept(in Report report) => _learned += feed.TryAdd(report) ? 1 : 0;

    public void Reject(RejectReason reason, string detail) =>
        throw new InvalidOperationException($"A simulated CAM was rejected: {detail}");

    private static Finding Judge(double camsPerSecond)
    {
        string figure =
            $"one core decodes and learns {camsPerSecond:N0} CAMs a second, not counting MQTT; "
            + $"a full channel carries {ChannelRate:N0}";
        return camsPerSecond >= AmpleRate
            ? Finding.Ok("speed", figure)
            : Finding.Warn(
                "speed",
                $"{figure}, so in heavy traffic the unit may leave some out: check its power supply, its cooling, "
                    + "and what else is running"
            );
    }
}
