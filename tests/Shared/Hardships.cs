using MathNet.Numerics.Distributions;
using Slf.Core.Geometry;
using Slf.Core.Maps;
using Slf.Core.Reports;

namespace Slf.Testing;

/// <summary>Ways to spoil a clean log, and the scores that say what it cost. The benchmarks use them too.</summary>
internal static class Hardships
{
    public static double RmseDb(this IEnumerable<Prediction> answers, IEnumerable<Report> test) =>
        Math.Sqrt(answers.Zip(test).Average(pair => Math.Pow(pair.First.LossDb - pair.Second.LossDb, 2)));

    /// <summary>The share of the reports that lie within their 90% interval.</summary>
    public static double Covered(this IEnumerable<Prediction> answers, IEnumerable<Report> test) =>
        answers
            .Zip(test)
            .Average(pair => Math.Abs(pair.First.LossDb - pair.Second.LossDb) <= 1.645 * pair.First.SigmaDb ? 1.0 : 0);

    /// <summary>5% of the powers are off by 25 dB, and 2% of the positions by 50 m.</summary>
    public static Report[] WithWildReports(this Report[] log)
    {
        var random = new Random(1);
        return
        [
            .. log.Select(report =>
                report with
                {
                    LossDb = report.LossDb + (random.NextDouble() < 0.05 ? 25 - 50 * random.Next(2) : 0),
                    Tx = Stray(report.Tx),
                    Rx = Stray(report.Rx),
                }
            ),
        ];

        GeoPoint Stray(GeoPoint point)
        {
            (double north, double east) = Math.SinCos(random.NextDouble() * Math.Tau);
            return random.NextDouble() < 0.02 ? point.Offset(50 * east, 50 * north) : point;
        }
    }

    public static Report[] WithWeakestUnheard(this Report[] log, double share)
    {
        float limitDb = log.Select(report => report.LossDb).OrderDescending().ElementAt((int)(share * log.Length));
        return
        [
            .. log.Select(report =>
                report.LossDb > limitDb ? report with { LossDb = limitDb, Censored = true } : report
            ),
        ];
    }

    /// <summary>The log, and then its first link over and over, with fresh fading and GNSS error.</summary>
    public static IEnumerable<Report> WithParkedPair(this Report[] log, int reports)
    {
        var random = new Random(1);
        Report parked = log[0];
        return log.Concat(
            Enumerable
                .Range(0, reports)
                .Select(_ =>
                    parked with
                    {
                        Tx = Jitter(parked.Tx),
                        Rx = Jitter(parked.Rx),
                        LossDb = parked.LossDb + (float)Normal.Sample(random, 0, 3),
                    }
                )
        );

        GeoPoint Jitter(GeoPoint point) => point.Offset(Normal.Sample(random, 0, 1.5), Normal.Sample(random, 0, 1.5));
    }

    /// <summary>What one antenna would have heard: the links that end within 12 m of it, moved onto it.</summary>
    public static Report[] HeardAt(this Report[] log, GeoPoint antenna) =>
        [
            .. log.Select(report =>
                    report.Tx.DistanceMetres(antenna) < report.Rx.DistanceMetres(antenna)
                        ? report with
                        {
                            Tx = report.Rx,
                            Rx = report.Tx,
                        }
                        : report
                )
                .Where(report => report.Rx.DistanceMetres(antenna) < 12)
                .Select(report => report with { Rx = antenna, RxRadio = RadioId.Of("unit") }),
        ];

    /// <summary>Places on and off the roads, by turns, that at least one link in fifty passes.</summary>
    public static IEnumerable<GeoPoint> BusyPlaces(this Report[] log) =>
        log.Select(
                (report, i) =>
                    i % 2 == 0
                        ? report.Tx
                        : new GeoPoint(
                            (report.Tx.Latitude + report.Rx.Latitude) / 2,
                            (report.Tx.Longitude + report.Rx.Longitude) / 2
                        )
            )
            .Where(place => log.Count(new Obstacle(place).Blocks) >= log.Length / 50);
}

/// <summary>A disc of 15 m radius that adds 12 dB to every link that crosses it.</summary>
internal sealed record Obstacle(GeoPoint Centre)
{
    public const double RadiusMetres = 15;
    public const float LossDb = 12;

    public bool Blocks(Report report)
    {
        (double x0, double y0) = report.Tx.MetresFrom(Centre);
        (double x1, double y1) = report.Rx.MetresFrom(Centre);
        double along = Math.Clamp(
            (x0 * (x0 - x1) + y0 * (y0 - y1)) / (Math.Pow(double.Hypot(x1 - x0, y1 - y0), 2) + 1e-9),
            0,
            1
        );
        return double.Hypot(double.Lerp(x0, x1, along), double.Lerp(y0, y1, along)) <= RadiusMetres;
    }

    public Report[] AppearsAfter(Report[] log, int reports) =>
        [
            .. log.Select(
                (report, i) => i >= reports && Blocks(report) ? report with { LossDb = report.LossDb + LossDb } : report
            ),
        ];

    /// <summary>How far the answers for the blocked links rose, as a share of the obstacle's loss.</summary>
    public double ShareLearned(Report[] test, Prediction[] without, Prediction[] with) =>
        Enumerable.Range(0, test.Length).Where(i => Blocks(test[i])).Average(i => with[i].LossDb - without[i].LossDb)
        / LossDb;

    /// <summary>How far the RMSE of the other links rose.</summary>
    public double CostElsewhereDb(Report[] test, Prediction[] without, Prediction[] with)
    {
        int[] clear = [.. Enumerable.Range(0, test.Length).Where(i => !Blocks(test[i]))];
        return clear.Select(i => with[i]).RmseDb(clear.Select(i => test[i]))
            - clear.Select(i => without[i]).RmseDb(clear.Select(i => test[i]));
    }
}
