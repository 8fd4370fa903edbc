using System.Numerics;
using Slf.Core.Geometry;
using Slf.Core.Reports;
using Slf.Edge.Input.Reports;
using Node = Slf.Edge.Input.Reports.JsonPaths.Node;

namespace Slf.Edge.Input.Vanetza;

/// <summary>
/// Reads ETSI's <c>pathHistory</c>. Each point gives its place and time as a step back from the point before it, and
/// the first as a step back from the sender's position.
/// </summary>
internal sealed class PathHistoryReader
{
    /// <summary>ETSI allows no more.</summary>
    private const int MostPoints = 40;

    /// <summary>ETSI's "unavailable" step of latitude or longitude. Every real step is smaller.</summary>
    private const double UnavailableEtsiUnits = 131_072;

    private const double TimeUnitsPerSecond = 100;

    /// <summary>A step with no time is taken to be driven at the sender's speed, but at no less than this.</summary>
    private const double LeastAssumedMps = 5;

    private readonly JsonPaths _paths = new();
    private readonly Node _latitudeStep;
    private readonly Node _longitudeStep;
    private readonly Node _timeStep;

    public PathHistoryReader()
    {
        _latitudeStep = _paths.Add("pathPosition", "deltaLatitude");
        _longitudeStep = _paths.Add("pathPosition", "deltaLongitude");
        _timeStep = _paths.Add("pathDeltaTime");
    }

    /// <summary>The path up to the first point that is unavailable, since the later ones count from it.</summary>
    /// <param name="array">The JSON array of points; empty if there is none.</param>
    /// <param name="position">Where the sender is.</param>
    /// <param name="speedMps">The sender's speed; out of range or NaN if it is not known.</param>
    public PathHistory Read(ReadOnlySpan<byte> array, GeoPoint position, double speedMps)
    {
        Span<PathPoint> points = stackalloc PathPoint[MostPoints];
        double assumedMps = speedMps is > LeastAssumedMps and <= ReportRules.MostSpeedMps ? speedMps : LeastAssumedMps;
        double eastMetresPerDegree = GeoPoint.MetresPerDegree * GeoPoint.CosDegrees(position.Latitude);
        PathPoint last = default;
        int count = 0;
        while (count < MostPoints && array.IndexOf((byte)'{') is > 0 and int start)
        {
            ReadOnlySpan<byte> point = array[start..];
            int length = _paths.Read(point);
            if (length < 0)
            {
                break;
            }

            var step = new Vector2(
                (float)(ToDegrees(_longitudeStep.Number(point)) * eastMetresPerDegree),
                (float)(ToDegrees(_latitudeStep.Number(point)) * GeoPoint.MetresPerDegree)
            );
            if (float.IsNaN(step.X + step.Y))
            {
                break;
            }

            double toldSeconds = _timeStep.Number(point) / TimeUnitsPerSecond;
            double seconds = toldSeconds > 0 ? toldSeconds : step.Length() / assumedMps;
            last = new PathPoint(last.OffsetMetres + step, last.AgeSeconds + (float)seconds);
            points[count] = last;
            count++;
            array = point[length..];
        }

        return new PathHistory(points[..count]);
    }

    /// <summary>
    /// Some versions give a step in ETSI's whole units, and others in degrees, of which a step is at most 0.014.
    /// </summary>
    private static double ToDegrees(double step)
    {
        double units = Math.Abs(step) < 1 ? step * VanetzaShape.EtsiUnitsPerDegree : step;
        return Math.Abs(Math.Round(units)) < UnavailableEtsiUnits
            ? units / VanetzaShape.EtsiUnitsPerDegree
            : double.NaN;
    }
}
