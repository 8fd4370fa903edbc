using System.Text.Json;
using Slf.Core.Geometry;
using Slf.Core.Learning;
using Slf.Core.Maps;
using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Text;
using Slf.Edge.Unit.Configuration;

namespace Slf.Edge.Unit.Requests;

/// <summary>The <c>route</c> request: the link from a vehicle on a path to one that follows it at a gap, or to a fixed point.</summary>
internal static class RouteRequest
{
    public const string Example = """{"id":1,"path":[{"x":-100,"y":0},{"x":0,"y":0},{"x":0,"y":100}],"gap_m":50}""";

    private const double DefaultStepMetres = 5,
        DefaultSensitivityDbm = -95,
        DefaultLeastProbability = 0.9;
    private const string PointForm =
        """{"lat":…,"lon":…} in degrees, or {"x":…,"y":…} in metres from the site's centre""";

    public static byte[] Answer(JsonElement request, ILearner learner, long revision, double defaultTxPowerDbm)
    {
        var path = new Polyline(ReadPath(request, learner));
        double? gap = request.OptionalNumber("gap_m", 0.1, 2 * Site.MaxRadiusMetres);
        GeoPoint? fixedEnd = request.Optional("fixed") is { } given ? ReadPoint(given, "fixed", learner) : null;
        if (gap is null == fixedEnd is null)
        {
            throw new RequestException(
                $"give either gap_m, the distance to the following vehicle, or fixed, a point; as in {Example}"
            );
        }

        double firstMetres = gap ?? 0,
            spanMetres = path.LengthMetres - firstMetres,
            finestStep = spanMetres / (Limits.RoutePoints - 1);
        double stepMetres = request.OptionalNumber("step_m", 0.1, 10_000) ?? Math.Max(DefaultStepMetres, finestStep);
        if (spanMetres < 0 || stepMetres < finestStep)
        {
            throw new RequestException(
                spanMetres < 0
                    ? $"gap_m must not exceed the path's length of {path.LengthMetres:0.#} m"
                    : $"a route may have {Limits.RoutePoints} points at most; use a step_m of {Math.Ceiling(finestStep * 10) / 10} or more"
            );
        }

        double powerDbm = request.OptionalNumber("tx_power_dbm", ReportRules.LeastSentDbm, ReportRules.MostSentDbm)
            ?? defaultTxPowerDbm;
        double sensitivityDbm = request.OptionalNumber(
            "sensitivity_dbm",
            ReportRules.LeastReceivedDbm,
            ReportRules.MostReceivedDbm
        ) ?? DefaultSensitivityDbm;
        double leastProbability = request.OptionalNumber("min_probability", 0, 1) ?? DefaultLeastProbability;
        Sample[] samples =
        [
            .. Enumerable
                .Range(0, (int)Math.Ceiling(spanMetres / stepMetres - 1e-3) + 1)
                .Select(step =>
                {
                    double atMetres = Math.Min(firstMetres + step * stepMetres, path.LengthMetres);
                    Prediction prediction = learner.Predict(
                        path.At(atMetres),
                        fixedEnd ?? path.At(atMetres - firstMetres)
                    );

                    // Rounded as it is written, so that the weak stretches agree with the points.
                    return new Sample(
                        atMetres,
                        prediction,
                        Math.Round(prediction.ProbabilityHeard(powerDbm, sensitivityDbm), 4)
                    );
                }),
        ];
        return JsonText.Object(json =>
        {
            json.WriteNumber("revision", revision);
            json.WriteRounded("length_m", path.LengthMetres, 1);
            json.WriteObjects("weak", WeakStretches(samples, leastProbability), stretch =>
            {
                json.WriteRounded("from_m", stretch[0].AtMetres, 1);
                json.WriteRounded("to_m", stretch[^1].AtMetres, 1);
                json.WriteRounded("worst_loss_db", stretch.Max(sample => sample.Prediction.LossDb));
                json.WriteRounded("least_probability_heard", stretch.Min(sample => sample.ProbabilityHeard), 4);
            });
            json.WriteObjects("points", samples, sample =>
            {
                json.WriteRounded("at_m", sample.AtMetres, 1);
                PredictRequest.Write(json, sample.Prediction, sample.ProbabilityHeard);
            });
        });
    }

    private static IEnumerable<Sample[]> WeakStretches(Sample[] samples, double leastProbability)
    {
        for (
            int from = 0;
            (from = Array.FindIndex(samples, from, sample => sample.ProbabilityHeard < leastProbability)) >= 0;

        )
        {
            Sample[] stretch = [.. samples.Skip(from).TakeWhile(sample => sample.ProbabilityHeard < leastProbability)];
            yield return stretch;
            from += stretch.Length;
        }
    }

    private static GeoPoint[] ReadPath(JsonElement request, ILearner learner) =>
        request.Optional("path") is { ValueKind: JsonValueKind.Array } path
        && path.GetArrayLength() is >= 2 and <= Limits.RoutePoints
            ?
            [
                .. path.EnumerateArray()
                    .Select((point, index) => ReadPoint(point, $"point {index + 1} of the path", learner)),
            ]
            : throw new RequestException($"path must be an array of 2 to {Limits.RoutePoints} points, as in {Example}");

    /// <summary>A bare pair is refused: GeoJSON puts the longitude first and people the latitude.</summary>
    private static GeoPoint ReadPoint(JsonElement given, string name, ILearner learner)
    {
        const double Far = ReportRules.MostOffsetMetres;
        GeoPoint point = given switch
        {
            { ValueKind: JsonValueKind.Object }
                when (given.OptionalNumber("lat", -90, 90), given.OptionalNumber("lon", -180, 180))
                    is ({ } lat, { } lon) => new GeoPoint(lat, lon),
            { ValueKind: JsonValueKind.Object }
                when (given.OptionalNumber("x", -Far, Far), given.OptionalNumber("y", -Far, Far)) is ({ } x, { } y) =>
                learner.Site.Origin.Offset(x, y),
            _ => throw new RequestException($"{name} must be {PointForm}"),
        };
        return learner.Site.Contains(point) ? point : throw new RequestException(PredictRequest.OffMap(learner, name));
    }

    private readonly record struct Sample(double AtMetres, Prediction Prediction, double ProbabilityHeard);

    private sealed class Polyline
    {
        private readonly GeoPoint[] _points;
        private readonly double[] _metres;

        public Polyline(GeoPoint[] points)
        {
            (_points, _metres) = (points, new double[points.Length]);
            for (int i = 1; i < points.Length; i++)
            {
                _metres[i] = _metres[i - 1] + points[i - 1].DistanceMetres(points[i]);
            }
        }

        public double LengthMetres => _metres[^1];

        public GeoPoint At(double metres)
        {
            int next = Array.BinarySearch(_metres, Math.Clamp(metres, 0, LengthMetres));
            if (next >= 0)
            {
                return _points[next];
            }

            next = ~next;
            double share = (metres - _metres[next - 1]) / (_metres[next] - _metres[next - 1]);
            (double east, double north) = _points[next].MetresFrom(_points[next - 1]);
            return _points[next - 1].Offset(share * east, share * north);
        }
    }
}
