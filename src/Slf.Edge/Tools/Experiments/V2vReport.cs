using System.Text.Json.Nodes;
using Slf.Core.Evaluation;
using Slf.Edge.Pictures;
using static Slf.Edge.Tools.Experiments.ResultTable;

namespace Slf.Edge.Tools.Experiments;

/// <summary>Runs of the V2V experiment as a table, the paper's curve, and its maps.</summary>
internal static class V2vReport
{
    public const string DataNote = "simulated by GEMV2's rules; the paper's own data is not published";

    public static ResultTable Table(IEnumerable<V2vRun> runs) =>
        new(
            runs.Select(run => new JsonObject
            {
                ["learner"] = LearnerOf(run),
                ["radius"] = run.Options?.Radius,
                ["training_links"] = run.TrainingLinks,
                ["nmse_shadowing"] = Figure(run.NmseShadowing),
                ["rmse_db"] = Figure(run.RmseDb),
                ["lambda1"] = Figure(run.Options?.Lambda1 ?? double.NaN),
                ["lambda2"] = Figure(run.Options?.Lambda2 ?? double.NaN),
                ["lambda3"] = Figure(run.Options?.Lambda3 ?? double.NaN),
            })
        );

    public static void Write(string folder, V2vData data, IReadOnlyList<V2vRun> runs)
    {
        File.WriteAllText(Path.Combine(folder, "v2v.csv"), Table(runs).ToCsv());
        Curve[] curves =
        [
            .. runs.GroupBy(Label)
                .Select(
                    (group, colour) =>
                        new Curve(
                            group.Key,
                            colour,
                            Dashed: group.First().Options?.Radius == 0,
                            [.. group.Select(run => ((double)run.TrainingLinks, run.NmseShadowing))]
                        )
                ),
        ];
        File.WriteAllText(
            Path.Combine(folder, "v2v-nmse_shadowing.svg"),
            LineChart.ToSvg("NMSE of the shadowing, simulated V2V links", "training links", curves, logarithmic: false)
        );

        // The paper's maps are of 10%, 30% and 50% of the links.
        V2vRun[] shown =
        [
            .. runs.Where(run =>
                run.Field is not null && V2vExperiment.TrainingSizes.ToList().IndexOf(run.TrainingLinks) % 2 == 0
            ),
        ];
        float[] all = [.. shown.SelectMany(run => run.Field!).Order()];
        float most = MathF.Max(MathF.Ceiling(all[(int)(0.9 * all.Length)]), 1);
        float[] buildings =
        [
            .. Enumerable.Range(0, data.Pixels.Count).Select(pixel => data.Roads.Contains(pixel) ? 0 : most / 2),
        ];
        (string, float[])[] fields =
        [
            .. shown.Select(run => ($"r={run.Options!.Radius}, {run.TrainingLinks} links", run.Field!)),
            ("buildings", buildings),
        ];
        File.WriteAllBytes(
            Path.Combine(folder, "v2v-fields.png"),
            FieldPanels.ToPng(data.Pixels, fields, most, "field", across: 3)
        );
    }

    private static string LearnerOf(V2vRun run) =>
        run.Options switch
        {
            null => "street",
            { Radius: 0 } => "baseline",
            _ => "paper",
        };

    private static string Label(V2vRun run) =>
        run.Options is null ? LearnerOf(run) : $"{LearnerOf(run)}, r={run.Options.Radius}";
}
