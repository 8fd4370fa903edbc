using System.Text.Json.Nodes;
using Slf.Core.Evaluation;
using Slf.Core.Learning.Paper.Solver;

namespace Slf.Edge.Tools.Experiments;

/// <summary>One Madrid run: how far the true window leaves the model, and how the learner is set.</summary>
internal sealed record MadridCase(Mismatch Mismatch, double TrueRadius, PaperOptions Options);

/// <summary>Runs the two experiments of the paper, prints their tables and writes their files.</summary>
internal sealed class Reproduction(TextWriter output, TextWriter error)
{
    public const string DefaultFolder = "slf-reproduce";
    public const double DefaultTrueRadius = 0.1;

    private static readonly double[] MadridRadii = [0.01, 0.1, 1];
    private static readonly double[] V2vRadii = [0, 0.1, 1];

    public required int Seed { get; init; }

    public required int Batches { get; init; }

    /// <summary>
    /// Where the files go. If null, <see cref="DefaultFolder"/>, but a single Madrid run writes none.
    /// </summary>
    public string? Folder { get; init; }

    public bool AsJson { get; init; }

    /// <summary>Runs one case or, if <paramref name="single"/> is null, every case.</summary>
    public void RunMadrid(PaperOptions options, MadridCase? single)
    {
        MadridCase[] cases = single is null ? [.. AllCases(options)] : [single];
        string? folder = single is null || Folder is not null ? MakeFolder() : null;
        var madrid = new MadridExperiment();
        List<MadridRun> runs = [];
        foreach (MadridCase next in cases)
        {
            runs.Add(
                madrid.Run(next.Mismatch, next.TrueRadius, next.Options, Seed, Batches, withCurves: folder is not null)
            );
            if (single is null)
            {
                error.WriteLine($"Run {runs.Count} of {cases.Length} is done.");
            }
        }

        var table = new ResultTable(runs.Select(MadridReport.Summary));
        Print(table, single is null ? new JsonObject { ["runs"] = table.ToJson() } : MadridReport.Summary(runs[0]));
        if (folder is not null)
        {
            MadridReport.Write(folder, madrid, runs);
            error.WriteLine($"Curves, maps and CSV are in {folder}.");
        }
    }

    /// <summary>
    /// Runs the radius of the options if <paramref name="hasRadius"/>, and otherwise the usual three.
    /// </summary>
    public void RunV2v(PaperOptions options, bool hasRadius)
    {
        double[] radii = hasRadius ? [options.Radius] : V2vRadii;
        if (options.Algorithm == PaperAlgorithm.Baseline)
        {
            radii = [0];
        }

        string folder = MakeFolder();
        error.WriteLine($"The links are {V2vReport.DataNote}.");
        var experiment = new V2vExperiment(options, Seed, Batches);
        List<V2vRun> runs = [];
        foreach (double radius in radii)
        {
            error.WriteLine($"Cross-validating and training at r = {radius}.");
            PaperOptions chosen = experiment.CrossValidate(radius);
            runs.AddRange(V2vExperiment.TrainingSizes.Select(links => experiment.RunPaper(chosen, links)));
        }

        runs.AddRange(V2vExperiment.TrainingSizes.Select(experiment.RunStreet));
        ResultTable table = V2vReport.Table(runs);
        Print(table, new JsonObject { ["data"] = V2vReport.DataNote, ["runs"] = table.ToJson() });
        V2vReport.Write(folder, experiment.Data, runs);
        error.WriteLine($"The curve, maps and CSV are in {folder}.");
    }

    /// <summary>
    /// As in the paper, the learner is told the true radius. The cases with no mismatch show what a radius costs where
    /// none is needed.
    /// </summary>
    private static IEnumerable<MadridCase> AllCases(PaperOptions options)
    {
        PaperOptions baseline = options with { Algorithm = PaperAlgorithm.Baseline };
        yield return new MadridCase(Mismatch.None, 0, baseline);
        foreach (double radius in MadridRadii.Prepend(0))
        {
            yield return new MadridCase(Mismatch.None, 0, options with { Radius = radius });
        }

        foreach (Mismatch mismatch in (Mismatch[])[Mismatch.Random, Mismatch.Biased])
        {
            foreach (double radius in MadridRadii)
            {
                yield return new MadridCase(mismatch, radius, baseline);
                yield return new MadridCase(mismatch, radius, options with { Radius = radius });
            }
        }
    }

    /// <summary>Called before the runs, so that a wrong path fails at once.</summary>
    private string MakeFolder() => Directory.CreateDirectory(Folder ?? DefaultFolder).FullName;

    private void Print(ResultTable table, JsonObject json) =>
        output.Write(AsJson ? json.ToJsonString() + "\n" : table.ToString());
}
