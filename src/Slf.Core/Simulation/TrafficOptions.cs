using Slf.Core.Geometry;

namespace Slf.Core.Simulation;

/// <summary>The vehicles of a simulation and their radios.</summary>
internal sealed record TrafficOptions
{
    public int Seed { get; init; } = 1;

    /// <summary>At least two.</summary>
    public int Vehicles { get; init; } = 300;

    /// <summary>How fast simulated time passes.</summary>
    public double ReportsPerSecond { get; init; } = 100;

    /// <summary>Links longer than this are not reported.</summary>
    public double RangeMetres { get; init; } = 300;

    public double TxPowerDbm { get; init; } = 23;

    public double SensitivityDbm { get; init; } = -95;

    /// <summary>Reports packets that were too weak, as <c>below_dbm</c>, in place of losing them.</summary>
    public bool ReportUnheard { get; init; }

    public double FadingSigmaDb { get; init; } = 3;

    /// <summary>The spread of each radio's sending gain, and of its receiving gain.</summary>
    public double GainSigmaDb { get; init; } = 1.5;

    /// <summary>The error of a reported position along each axis.</summary>
    public double GnssSigmaMetres { get; init; } = 1.5;

    /// <summary>A roadside antenna that receives every packet. Without one, vehicles hear each other.</summary>
    public GeoPoint? Receiver { get; init; }
}
