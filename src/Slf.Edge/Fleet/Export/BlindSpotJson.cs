using System.Text.Json;
using Slf.Core.Fleet.Junctions;
using Slf.Core.Geometry;
using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Text;

namespace Slf.Edge.Fleet.Export;

/// <summary>Blind spots as GeoJSON, and the options that <c>export</c> and <c>serve</c> both take for them.</summary>
internal static class BlindSpotJson
{
    /// <summary>A town's speed limit, and the radio and the chance that a <c>route</c> request assumes.</summary>
    public static readonly Encounter DefaultEncounter = new(50, ReportSettings.DefaultTxPowerDbm, -95, 0.9);

    /// <summary>About a centimetre.</summary>
    private const int DegreeDecimals = 7;

    private static readonly string[] Compass =
    [
        "north",
        "north-east",
        "east",
        "south-east",
        "south",
        "south-west",
        "west",
        "north-west",
    ];

    /// <param name="number">Gives the option of a name, if it is set, and refuses one outside the range.</param>
    public static Encounter ReadEncounter(Func<string, double, double, double?> number) =>
        new(
            number("speed_kmh", 5, 150) ?? DefaultEncounter.SpeedKmh,
            number("tx_power_dbm", ReportRules.LeastSentDbm, ReportRules.MostSentDbm) ?? DefaultEncounter.TxPowerDbm,
            number("sensitivity_dbm", ReportRules.LeastReceivedDbm, ReportRules.MostReceivedDbm)
                ?? DefaultEncounter.SensitivityDbm,
            number("min_probability", 0, 1) ?? DefaultEncounter.LeastProbability
        );

    /// <summary>A feature for each pair that is not clear. The member <c>junctions</c> says what was judged.</summary>
    public static byte[] Write(IReadOnlyList<JudgedJunction> junctions, Encounter encounter)
    {
        IEnumerable<(string Unit, ApproachPair Pair)> spots =
            from junction in junctions
            from pair in junction.Pairs
            where pair.Verdict != Verdict.Clear
            select (junction.Unit, pair);
        return JsonText.Object(json =>
        {
            json.WriteString("type", "FeatureCollection");
            json.WriteString("name", "blind_spots");
            json.WriteNumber("speed_kmh", encounter.SpeedKmh);
            json.WriteRounded("stopping_m", encounter.StoppingMetres, 1);
            json.WriteObjects("junctions", junctions, junction => WriteJunction(json, junction));
            json.WriteObjects("features", spots, spot => WriteFeature(json, spot.Unit, spot.Pair, encounter));
        });
    }

    private static void WriteJunction(Utf8JsonWriter json, JudgedJunction judged)
    {
        GeoPoint centre = judged.Junction?.Centre ?? judged.Asked;
        json.WriteString("unit", judged.Unit);
        json.WriteRounded("lat", centre.Latitude, DegreeDecimals);
        json.WriteRounded("lon", centre.Longitude, DegreeDecimals);
        json.WriteString("verdict", NameOf(judged.Verdict));
        json.WriteNumber("pairs", judged.Pairs.Length);
        json.WriteObjects("approaches", judged.Junction?.Approaches ?? [], approach =>
        {
            json.WriteString("from", NameOf(approach));
            json.WriteNumber("bearing_deg", approach.BearingDegrees);
            json.WritePropertyName("coordinates");
            WriteLine(json, approach.Points);
        });
    }

    private static void WriteFeature(Utf8JsonWriter json, string unit, ApproachPair pair, Encounter encounter)
    {
        // A blind stretch runs from where they should hear each other to where they do. Of an unknown one, only the
        // part that was judged has a place.
        double fromMetres = pair.Verdict == Verdict.Blind ? pair.WarningMetres : 0;
        json.WriteString("type", "Feature");
        json.WriteObject("properties", () =>
        {
            json.WriteString("unit", unit);
            json.WriteString("verdict", NameOf(pair.Verdict));
            json.WriteString("first", NameOf(pair.First));
            json.WriteString("second", NameOf(pair.Second));
            json.WriteNumber("speed_kmh", encounter.SpeedKmh);
            json.WriteRounded("stopping_m", encounter.StoppingMetres, 1);
            json.WriteRounded("judged_m", pair.JudgedMetres, 1);
            json.WriteRounded("probability_heard", pair.ProbabilityHeard, 4);
            json.WriteRounded("warning_m", pair.WarningMetres, 1);
            json.WriteNumber("warned_up_to_kmh", Math.Floor(Encounter.SpeedKmhToStopIn(pair.WarningMetres)));
        });
        json.WriteObject("geometry", () =>
        {
            json.WriteString("type", "MultiLineString");
            json.WriteStartArray("coordinates");
            WriteLine(json, pair.First.Between(fromMetres, pair.JudgedMetres));
            WriteLine(json, pair.Second.Between(fromMetres, pair.JudgedMetres));
            json.WriteEndArray();
        });
    }

    private static void WriteLine(Utf8JsonWriter json, GeoPoint[] points)
    {
        json.WriteStartArray();
        foreach (GeoPoint point in points)
        {
            json.WriteStartArray();
            json.WriteNumberValue(Math.Round(point.Longitude, DegreeDecimals));
            json.WriteNumberValue(Math.Round(point.Latitude, DegreeDecimals));
            json.WriteEndArray();
        }

        json.WriteEndArray();
    }

    private static string NameOf(Approach approach) =>
        Compass[(int)Math.Round(approach.BearingDegrees / 360 * Compass.Length) % Compass.Length];

    private static string NameOf(Verdict verdict) => verdict.ToString().ToLowerInvariant();
}
