using Slf.Core.Geometry;

namespace Slf.Core.Simulation.Beacons;

/// <summary>The vehicles and receivers of a <see cref="BeaconSimulator"/>.</summary>
internal sealed record BeaconOptions
{
    public int Seed { get; init; } = 1;

    /// <summary>How many are on the roads at a time.</summary>
    public int Vehicles { get; init; } = 60;

    /// <summary>At least one.</summary>
    public int Masts { get; init; } = 1;

    /// <summary>Where the first mast stands. Without it, it stands at the junction nearest the middle.</summary>
    public GeoPoint? FirstMast { get; init; }

    public double MastHeightMetres { get; init; } = 6;

    /// <summary>A mast's antenna gain over a car's.</summary>
    public double MastGainDb { get; init; } = 4;

    /// <summary>The share of trips whose vehicle reports what it hears.</summary>
    public double ForwardingShare { get; init; }

    /// <summary>How long a vehicle keeps an id.</summary>
    public double IdSeconds { get; init; } = 300;

    public double TxPowerDbm { get; init; } = 23;

    /// <summary>Every receiver's floor, at which it hears half of the packets.</summary>
    public double SensitivityDbm { get; init; } = -95;

    /// <summary>The share of packets that are lost however strong they are, as in collisions.</summary>
    public double OtherLossShare { get; init; } = 0.04;

    /// <summary>Reports packets that were too weak, as <c>below_dbm</c>, in place of losing them.</summary>
    public bool ReportUnheard { get; init; }

    /// <summary>The part of the scatter that is the same whenever a link joins the same two places.</summary>
    public double ShadowingSigmaDb { get; init; } = 3;

    public double FadingSigmaDb { get; init; } = 3;

    /// <summary>The spread of the vehicles' antenna gains.</summary>
    public double GainSigmaDb { get; init; } = 1.5;

    /// <summary>The error of a reported position along each axis.</summary>
    public double GnssSigmaMetres { get; init; } = 1.5;
}
