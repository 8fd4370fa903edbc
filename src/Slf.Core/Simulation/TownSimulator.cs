using System.Numerics;
using MathNet.Numerics.Distributions;
using Slf.Core.Geometry;
using Slf.Core.Reports;

namespace Slf.Core.Simulation;

/// <summary>
/// An endless, repeatable stream of reports from vehicles that drive through a scene. One thread at a time may use it.
/// </summary>
internal sealed class TownSimulator
{
    /// <summary>More attempts let a sparser scene give reports, but take longer to refuse a silent one.</summary>
    private const int MostAttempts = 200_000;

    /// <summary>
    /// So many failed attempts take as long as one report, so that vehicles out of range can drive into it.
    /// </summary>
    private const int AttemptsPerTick = 100;

    private const float ShortestLinkMetres = 3;

    private readonly TrafficOptions _options;
    private readonly Random _random;
    private readonly Propagation _propagation;
    private readonly Vehicle[] _vehicles;
    private readonly (double TxDb, double RxDb)[] _gains;
    private long _ticks;

    /// <summary>The town of this seed, with default traffic.</summary>
    public TownSimulator(int seed = 1, double sizeMetres = TownPlan.DefaultSizeMetres)
        : this(TownPlan.Generate(seed, sizeMetres), new TrafficOptions { Seed = seed }) { }

    public TownSimulator(Scene scene, TrafficOptions options)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(options.Vehicles, 2);
        Scene = scene;
        _options = options;
        _random = new Random(options.Seed);
        var roads = new RoadNetwork(scene.Roads);
        Site = scene.Site;
        _propagation = new Propagation(new Obstacles(scene.Buildings), roads);
        _vehicles = [.. Enumerable.Range(0, options.Vehicles).Select(_ => new Vehicle(roads, _random))];
        _gains =
        [
            .. Enumerable
                .Range(0, options.Vehicles + 1)
                .Select(_ => (Noise(options.GainSigmaDb), Noise(options.GainSigmaDb))),
        ];
    }

    public Scene Scene { get; }

    /// <summary>A site that holds the scene's roads.</summary>
    public Site Site { get; }

    /// <summary>The loss without fading or radio gains.</summary>
    public double TrueLossDb(GeoPoint tx, GeoPoint rx) => _propagation.LossDb(Scene.ToMetres(tx), Scene.ToMetres(rx));

    /// <summary>The next reports, as a learner takes them.</summary>
    public Report[] Reports(int count) => [.. Take(count).Select(report => report.ToReport())];

    public IEnumerable<SimulatedReport> Take(int count) => Enumerable.Range(0, count).Select(_ => Next());

    /// <exception cref="InvalidDataException">No radio hears another.</exception>
    public SimulatedReport Next()
    {
        for (int attempt = 0; attempt < MostAttempts; attempt++)
        {
            if (attempt % AttemptsPerTick == 0)
            {
                _ticks++;
            }

            SimulatedReport? sent = Send(_ticks / _options.ReportsPerSecond);
            if (sent is { } report)
            {
                return report;
            }
        }

        throw new InvalidDataException(
            "no packet is heard in this scene: "
                + $"no two radios come within {_options.RangeMetres:0} m and above the sensitivity"
        );
    }

    private SimulatedReport? Send(double seconds)
    {
        int txId = 1 + _random.Next(_vehicles.Length);
        int rxId = _options.Receiver is null ? 1 + _random.Next(_vehicles.Length) : 0;
        Vector2 tx = _vehicles[txId - 1].DriveUntil(seconds, _random);
        Vector2 rx = _options.Receiver is { } antenna
            ? Scene.ToMetres(antenna)
            : _vehicles[rxId - 1].DriveUntil(seconds, _random);
        float metres = Vector2.Distance(tx, rx);
        if (metres < ShortestLinkMetres || metres > _options.RangeMetres)
        {
            return null;
        }

        double lossDb = _propagation.LossDb(tx, rx);
        double powerDbm = Math.Round(
            _options.TxPowerDbm + _gains[txId].TxDb + _gains[rxId].RxDb - lossDb + Noise(_options.FadingSigmaDb),
            1
        );
        bool heard = powerDbm >= _options.SensitivityDbm;
        if (!heard && !_options.ReportUnheard)
        {
            return null;
        }

        return new SimulatedReport(
            GnssPosition(tx),
            _options.Receiver ?? GnssPosition(rx),
            heard ? powerDbm : _options.SensitivityDbm,
            heard,
            _options.TxPowerDbm,
            txId,
            rxId,
            Math.Round(SimulatedReport.StartSeconds + seconds, 3),
            lossDb
        );
    }

    /// <summary>A position as a GNSS receiver gives it, in the 1e-7 degrees of a V2X message.</summary>
    private GeoPoint GnssPosition(Vector2 point)
    {
        GeoPoint fix = Scene.Centre.Offset(
            point.X + Noise(_options.GnssSigmaMetres),
            point.Y + Noise(_options.GnssSigmaMetres)
        );
        return new GeoPoint(Math.Round(fix.Latitude, 7), Math.Round(fix.Longitude, 7));
    }

    private double Noise(double sigma) => Normal.Sample(_random, 0, sigma);
}
