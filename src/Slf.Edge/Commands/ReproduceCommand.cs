using System.CommandLine;
using System.Text.Json.Nodes;
using Slf.Core.Evaluation;
using Slf.Core.Learning.Paper.Solver;
using Slf.Edge.Settings;
using Slf.Edge.Tools.Experiments;

namespace Slf.Edge.Commands;

/// <summary><c>reproduce madrid</c> and <c>reproduce v2v</c>: the two experiments of the paper.</summary>
internal static class ReproduceCommand
{
    private const string DefaultFolder = "slf-reproduce";
    private const double DefaultTrueRadius = 0.1;

    private static readonly double[] MadridRadii = [0.01, 0.1, 1],
        V2vRadii = [0, 0.1, 1];

    public static Command Create() =>
        new("reproduce", "Reruns the experiments of the paper, arXiv 2107.06677.")
        {
            Experiment(
                "madrid",
                "A known field on the Madrid grid: every case, online against baseline, or one run if a mismatch or a radius is given.",
                Madrid,
                (
                    "mismatch",
                    "none|random|biased",
                    "How the true window leaves the model. Default: biased with --true-radius, and otherwise none."
                ),
                ("true_radius", "R", $"How far it leaves the model. Default: {DefaultTrueRadius}."),
                ("paper.radius", "R", "How far the learner's window may. Default: the true radius.")
            ),
            Experiment(
                "v2v",
                $"Shadowing between cars, by share of links learned, beside the street learner. The links are {V2vReport.DataNote}.",
                V2v,
                ("paper.radius", "R", "Only this radius. Default: 0, 0.1 and 1.")
            ),
        };

    private static Command Experiment(
        string name,
        string description,
        Action<Request> run,
        params (string, string, string)[] ownFlags
    )
    {
        var command = new Command(name, description);
        var flags = new ValueFlags(
            command,
            [
                .. ownFlags,
                ("paper.rounds", "N", "The most rounds a batch. Default: 15."),
                ("paper.tolerance", "T", "Ends a batch once a round changes less than this share. Default: 0."),
                (
                    "paper.algorithm",
                    "online|alternating|baseline",
                    "Algorithm 1, Algorithm 2, or a fixed window. Default: online."
                ),
                ("paper.window", "ellipse|inverse_area", "The physical model. Default: ellipse."),
                ("paper.support", "all|near", "The pixels that a learned row may weigh. Default: all."),
                (
                    "paper.sigma",
                    "M",
                    "The kernel's width. Default: 0, for K = I; the paper's 0.0001 adds exact ties, and is much slower."
                ),
                ("batches", "N", $"Default: {MadridExperiment.Batches}."),
                ("seed", "N", "Default: 1."),
                (
                    "out",
                    "DIR",
                    $"Where CSV, SVG and PNG files go. Default: {DefaultFolder}; a single Madrid run writes none."
                ),
            ]
        );
        var json = new Option<bool>("--json") { Description = "Prints JSON in place of a table." };
        command.Add(json);
        command.SetAction(parsed =>
            run(
                new Request(
                    flags.Read(parsed),
                    parsed.GetValue(json),
                    parsed.InvocationConfiguration.Output,
                    parsed.InvocationConfiguration.Error
                )
            )
        );
        return command;
    }

    private static void Madrid(Request request)
    {
        PaperOptions options = LearnerSettings.ReadPaper(request.Values, MadridExperiment.TableOne);
        Case? single = SingleCase(request.Values, options);
        Case[] cases = single is null ? [.. AllCases(options)] : [single];
        string? folder = request.MakeFolder(single is null ? DefaultFolder : null);
        var madrid = new MadridExperiment();
        List<MadridRun> runs = [];
        foreach (Case next in cases)
        {
            runs.Add(madrid.Run(next.Mismatch, next.TrueRadius, next.Options, request.Seed, request.Batches));
            if (single is null)
            {
                request.Error.WriteLine($"Run {runs.Count} of {cases.Length} is done.");
            }
        }

        var table = new ResultTable(runs.Select(MadridReport.Summary));
        request.Print(
            table,
            single is null ? new JsonObject { ["runs"] = table.ToJson() } : MadridReport.Summary(runs[0])
        );
        if (folder is not null)
        {
            MadridReport.Write(folder, madrid, runs);
            request.Error.WriteLine($"Curves, maps and CSV are in {folder}.");
        }
    }

    private static Case? SingleCase(SettingValues values, PaperOptions options)
    {
        Mismatch? named = values.Choice("mismatch", "none", "random", "biased") is { } name
            ? Enum.Parse<Mismatch>(name, ignoreCase: true)
            : null;
        double? givenRadius = values.Number("true_radius", 0, 1000);
        bool hasRadius = values.Text("paper.radius") is not null;
        Mismatch mismatch = named ?? (givenRadius is null ? Mismatch.None : Mismatch.Biased);
        double trueRadius = mismatch == Mismatch.None ? 0 : givenRadius ?? DefaultTrueRadius;
        return named is null && givenRadius is null && !hasRadius
            ? null
            : new Case(mismatch, trueRadius, hasRadius ? options : options with { Radius = trueRadius });
    }

    /// <summary>As in the paper, the learner is told the true radius. With no mismatch, the radii show what a needless one costs.</summary>
    private static IEnumerable<Case> AllCases(PaperOptions options)
    {
        PaperOptions baseline = options with { Algorithm = PaperAlgorithm.Baseline };
        return
        [
            new Case(Mismatch.None, 0, baseline),
            .. MadridRadii.Prepend(0).Select(radius => new Case(Mismatch.None, 0, options with { Radius = radius })),
            .. from mismatch in (Mismatch[])[Mismatch.Random, Mismatch.Biased]
            from radius in MadridRadii
            from learner in (PaperOptions[])[baseline, options with { Radius = radius }]
            select new Case(mismatch, radius, learner),
        ];
    }

    private static void V2v(Request request)
    {
        PaperOptions options = LearnerSettings.ReadPaper(request.Values, V2vExperiment.TableTwo);
        double[] radii =
            options.Algorithm == PaperAlgorithm.Baseline ? [0]
            : request.Values.Text("paper.radius") is null ? V2vRadii
            : [options.Radius];
        string folder = request.MakeFolder(DefaultFolder)!;
        request.Error.WriteLine($"The links are {V2vReport.DataNote}.");
        var experiment = new V2vExperiment(options, request.Seed, request.Batches);
        List<V2vRun> runs = [];
        foreach (double radius in radii)
        {
            request.Error.WriteLine($"Cross-validating and training at r = {radius}.");
            PaperOptions chosen = experiment.CrossValidate(radius);
            runs.AddRange(V2vExperiment.TrainingSizes.Select(links => experiment.RunPaper(chosen, links)));
        }

        runs.AddRange(V2vExperiment.TrainingSizes.Select(experiment.RunStreet));
        ResultTable table = V2vReport.Table(runs);
        request.Print(table, new JsonObject { ["data"] = V2vReport.DataNote, ["runs"] = table.ToJson() });
        V2vReport.Write(folder, experiment.Data, runs);
        request.Error.WriteLine($"The curve, maps and CSV are in {folder}.");
    }

    private sealed record Case(Mismatch Mismatch, double TrueRadius, PaperOptions Options);

    /// <summary>What both experiments take from the command line.</summary>
    private sealed record Request(SettingValues Values, bool Json, TextWriter Output, TextWriter Error)
    {
        public int Seed { get; } = Values.Whole("seed", 0, int.MaxValue) ?? 1;

        public int Batches { get; } = Values.Whole("batches", 1, 10_000) ?? MadridExperiment.Batches;

        /// <summary>Made before the runs, so that a wrong path costs no waiting.</summary>
        public string? MakeFolder(string? usual) =>
            (Values.Text("out") ?? usual) is { } folder ? Directory.CreateDirectory(folder).FullName : null;

        public void Print(ResultTable table, JsonObject json) =>
            Output.Write(Json ? json.ToJsonString() + "\n" : table.ToString());
    }
}
