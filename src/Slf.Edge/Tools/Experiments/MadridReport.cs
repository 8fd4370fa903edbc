using System.Text.Json.Nodes;
using Slf.Core.Evaluation;
using Slf.Core.Learning.Paper.Solver;
using Slf.Edge.Pictures;
using static Slf.Edge.Tools.Experiments.ResultTable;

namespace Slf.Edge.Tools.Experiments;

/// <summary>Runs of the Madrid experiment as tables, the paper's four curves, and its maps.</summary>
internal static class MadridReport
{
    private static readonly (string Name, string Title, Func<BatchScore, double> Of)[] Measures =
    [
        ("nmse_field", "NMSE of the field", score => score.NmseField),
        ("nmse_shadowing", "NMSE of the shadowing on unseen links", score => score.NmseShadowing),
        ("nmse_window", "NMSE of the window", score => score.NmseWindow),
        ("cost", "Cost", score => score.Cost),
    ];

    /// <summary>What the run was, and its scores after the last batch.</summary>
    public static JsonObject Summary(MadridRun run) => Row(run, run.Scores.Count);

    public static void Write(string folder, MadridExperiment madrid, IReadOnlyList<MadridRun> runs)
    {
        File.WriteAllText(
            Path.Combine(folder, "madrid.csv"),
            new ResultTable(
                runs.SelectMany(run => Enumerable.Range(1, run.Scores.Count).Select(batch => Row(run, batch)))
            ).ToCsv()
        );
        foreach (IGrouping<Mismatch, MadridRun> group in runs.GroupBy(run => run.Mismatch))
        {
            string stem = Path.Combine(folder, $"madrid-{Name(group.Key)}");
            double[] radii = [.. group.Select(RadiusOf).Distinct()];
            foreach ((string name, string title, Func<BatchScore, double> of) in Measures)
            {
                Curve[] curves =
                [
                    .. group.Select(run => new Curve(
                        Label(run),
                        Array.IndexOf(radii, RadiusOf(run)),
                        IsBaseline(run),
                        [.. run.Scores.Select((score, i) => (i + 1.0, of(score)))]
                    )),
                ];
                File.WriteAllText(
                    $"{stem}-{name}.svg",
                    LineChart.ToSvg($"{title}, mismatch {Name(group.Key)}", "batch", curves, logarithmic: true)
                );
            }

            (string, float[])[] fields = [("truth", madrid.Truth), .. group.Select(run => (Label(run), run.Field))];
            File.WriteAllBytes($"{stem}-fields.png", FieldPanels.ToPng(madrid.Pixels, fields, most: 1.2, "field"));
        }
    }

    private static JsonObject Row(MadridRun run, int batch) =>
        new([
            new("mismatch", Name(run.Mismatch)),
            new("true_radius", run.TrueRadius),
            new("algorithm", Name(run.Options.Algorithm)),
            new("radius", IsBaseline(run) ? 0 : run.Options.Radius),
            new("batch", batch),
            .. Measures.Select(measure => KeyValuePair.Create(measure.Name, Figure(measure.Of(run.Scores[batch - 1])))),
        ]);

    private static bool IsBaseline(MadridRun run) => run.Options.Algorithm == PaperAlgorithm.Baseline;

    /// <summary>The radius that labels a run: the true one or, where there is no mismatch, the learner's.</summary>
    private static double RadiusOf(MadridRun run) =>
        run.Mismatch == Mismatch.None && !IsBaseline(run) ? run.Options.Radius : run.TrueRadius;

    private static string Label(MadridRun run) => $"{Name(run.Options.Algorithm)}, r={RadiusOf(run)}";

    private static string Name<T>(T value)
        where T : struct, Enum => value.ToString().ToLowerInvariant();
}
