using System.CommandLine;
using System.Diagnostics;
using System.Text.Json.Nodes;
using Slf.Core.Evaluation;
using Slf.Core.Geometry;
using Slf.Core.Learning;
using Slf.Core.Learning.Factory;
using Slf.Core.Learning.Paper.Solver;
using Slf.Core.Maps;
using Slf.Core.Reports;
using Slf.Edge.Input.Logs;
using Slf.Edge.Input.Reports;
using Slf.Edge.Settings;
using Slf.Edge.Tools.Experiments;

namespace Slf.Edge.Commands;

/// <summary><c>evaluate</c>: how well each learner, and a plain distance law, predicts the part of a log that it has not seen.</summary>
internal static class EvaluateCommand
{
    /// <summary>Every learner goes through the same reports, so they are held in memory, 64 bytes each.</summary>
    private const int MaxReports = 2_000_000;

    private const string LogDistance = "log-distance",
        Baseline = "baseline";

    public static Command Create()
    {
        var flags = new LogFlags();
        var file = new Argument<string>("FILE") { Description = "A log: CSV or JSON lines, gzipped or not." };
        var test = new Option<string>("--test")
        {
            HelpName = "FILE",
            Description = "The reports to predict. Default: three in ten of FILE's time blocks.",
        };
        var learner = new Option<string>("--learner")
        {
            HelpName = "NAME",
            Description = "Only street, or only paper and its baseline. Default: all.",
        };
        var json = new Option<bool>("--json") { Description = "Prints JSON in place of a table." };
        Command command = flags.AddTo(
            new Command("evaluate", "Measures each learner's error on held-out reports of a log.")
            {
                file,
                test,
                flags.Site,
                flags.Pixel,
                learner,
                json,
            }
        );
        command.SetAction(parsed =>
        {
            SettingValues values = flags.Load(parsed, ("learner", parsed.GetValue(learner)));
            ReportSettings settings = flags.ReadReportSettings(parsed, values);
            LearnerOptions options = LearnerSettings.Read(values);
            double? pixelMetres = SiteSettings.ReadPixelMetres(values);
            values.RejectMisspelt();

            TextWriter error = parsed.InvocationConfiguration.Error;
            Trial trial = ReadTrial(parsed.GetRequiredValue(file), parsed.GetValue(test), settings, error);
            bool isAll = parsed.GetValue(learner) is null;
            var table = new ResultTable(
                Compare(
                    trial,
                    settings.Site,
                    pixelMetres,
                    Contenders(options).Where(one => isAll || one.Options.Name == options.Name),
                    error
                )
            );
            var result = new JsonObject
            {
                ["training_reports"] = trial.Training.Count,
                ["test_reports"] = trial.Test.Count,
                ["split"] = trial.Split,
                ["learners"] = table.ToJson(),
            };
            parsed.InvocationConfiguration.Output.Write(
                parsed.GetValue(json) ? result.ToJsonString() + "\n" : table.ToString()
            );
        });
        return command;
    }

    private static (string Name, LearnerOptions Options)[] Contenders(LearnerOptions options) =>
        [
            (
                Baseline,
                options with
                {
                    Name = PaperFormula.Name,
                    Paper = options.Paper with { Algorithm = PaperAlgorithm.Baseline },
                }
            ),
            (PaperFormula.Name, options with { Name = PaperFormula.Name }),
            .. LearnerFactory.Names.Except([PaperFormula.Name]).Select(name => (name, options with { Name = name })),
        ];

    private static Trial ReadTrial(string path, string? testPath, ReportSettings settings, TextWriter error)
    {
        List<Report> Read(string log) =>
            ReportLog
                .Read(log, settings, warning => error.WriteLine($"slf-edge: {warning}"))
                .Take(MaxReports + 1)
                .ToList()
                is { Count: <= MaxReports } reports
                ? reports
                : throw new FailureException($"{log} has over {MaxReports} reports; evaluate a part of it");

        (List<Report> training, List<Report> test, double? blockSeconds) = testPath is null
            ? HeldOut.Split(Read(path))
            : (Read(path), Read(testPath), null);
        test.RemoveAll(report => report.Censored);
        if (test.Count == 0)
        {
            throw new FailureException(
                testPath is null
                    ? $"{path} has too few measured reports to hold some out"
                    : $"{testPath} has no measured power or loss, only below_dbm"
            );
        }

        if (settings.Site is null)
        {
            LeaveOutStrays(training, test, error);
        }

        var trial = new Trial(
            training,
            test,
            testPath is not null ? "test file"
                : blockSeconds is { } seconds ? $"blocks of {seconds:0.##} s"
                : "blocks of rows"
        );
        error.WriteLine($"Learning {training.Count} reports and predicting {test.Count} ({trial.Split}).");
        return trial;
    }

    /// <summary>A failed position fix has an error of its own size in every learner, which would hide their differences.</summary>
    private static void LeaveOutStrays(List<Report> training, List<Report> test, TextWriter error)
    {
        Site whole = Locate(training.Concat(test)).Extent();
        int strays =
            training.RemoveAll(report => !report.LiesIn(whole)) + test.RemoveAll(report => !report.LiesIn(whole));
        if (training.Count == 0 || test.Count == 0)
        {
            throw new FailureException(
                "the reports to learn and those to predict lie in different places; check their position columns"
            );
        }

        if (strays > 0)
        {
            error.WriteLine(
                $"slf-edge: left out {strays:N0} reports that lie far from the rest; --site LAT,LON,RADIUS_M chooses another area"
            );
        }
    }

    private static SiteLocator Locate(IEnumerable<Report> reports)
    {
        var locator = new SiteLocator();
        foreach (Report report in reports)
        {
            locator.Add(report);
        }

        return locator.HasReports
            ? locator
            : throw new FailureException("every link of the log is over 50 km long; check its position columns");
    }

    private static IEnumerable<JsonObject> Compare(
        Trial trial,
        Site? givenSite,
        double? pixelMetres,
        IEnumerable<(string Name, LearnerOptions Options)> contenders,
        TextWriter error
    )
    {
        SiteLocator locator = Locate(trial.Training);
        Site site = givenSite ?? locator.Extent();
        if (trial.Test.Count(report => !report.LiesIn(site)) is > 0 and int offMap)
        {
            error.WriteLine(
                $"slf-edge: {offMap:N0} of the links to predict are off the map, so each learner gives them its distance law"
            );
        }

        // All are made first, so that a pixel that is too fine for one is refused before any waiting.
        List<(string Name, ILearner Learner)> learners =
        [
            .. contenders.Select(one =>
                (
                    one.Name,
                    LearnerFactory.Create(
                        site,
                        pixelMetres ?? LearnerFactory.FittingPixelMetres(site, locator.PixelMetres(site), one.Options),
                        one.Options
                    )
                )
            ),
        ];
        yield return Score(LogDistance, trial, pixelMetres: null, () => HeldOut.LogDistance(trial.Training));
        foreach ((string name, ILearner learner) in learners)
        {
            error.WriteLine($"Training {name}.");
            yield return Score(name, trial, learner.Grid.PixelMetres, () =>
            {
                HeldOut.Train(learner, trial.Training.Where(report => report.LiesIn(site)));
                return HeldOut.Predictor(learner);
            });
        }
    }

    private static JsonObject Score(string name, Trial trial, double? pixelMetres, Func<Func<Report, double>> train)
    {
        long began = Stopwatch.GetTimestamp();
        HeldOutError measured = HeldOut.Measure(train(), trial.Test);
        return new JsonObject
        {
            ["learner"] = name,
            ["rmse_db"] = Math.Round(measured.RmseDb, 2),
            ["bias_db"] = Math.Round(measured.BiasDb, 2) + 0.0,
            ["seconds"] = Math.Round(Stopwatch.GetElapsedTime(began).TotalSeconds, 2),
            ["pixel_m"] = ResultTable.Figure(pixelMetres ?? double.NaN),
        };
    }

    private sealed record Trial(List<Report> Training, List<Report> Test, string Split);
}
