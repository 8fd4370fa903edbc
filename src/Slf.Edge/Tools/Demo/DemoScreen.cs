using Slf.Core.Maps;
using Slf.Core.Simulation.Beacons;
using Slf.Edge.Fleet.Web;
using Slf.Edge.Pictures;
using Slf.Edge.Tools.Watch;

namespace Slf.Edge.Tools.Demo;

/// <summary>The demo as a live screen on a terminal that has the room, and otherwise as plain lines.</summary>
internal sealed class DemoScreen : IDisposable
{
    private const string Title = "slf-edge demo: one mast maps a simulated town from the packets that it hears";
    private const int LeastColumns = 79;
    private const int FiguresWidth = 36;
    private const int Gap = 4;
    private const int BodyRows = 17;
    private const int LeastBodyRows = 11;
    private const int PlainMapRows = 24;

    /// <summary>The rows of a screen that are not its body: the title, the commands to try and the footer.</summary>
    private const int OtherRows = 7;

    private static readonly TimeSpan LineInterval = TimeSpan.FromSeconds(2.5);

    private readonly TextWriter _output;
    private readonly DemoUnit _unit;
    private readonly MapServer _page;
    private readonly DemoQuestions _questions;
    private readonly DemoOptions _options;
    private readonly BrierChart _chart = new();
    private Terminal? _terminal;
    private (LossMap? Map, int Columns, int Rows, string[] Lines) _drawn = (null, 0, 0, []);
    private TimeSpan _lastLine;
    private bool _isStaying;

    public DemoScreen(TextWriter output, DemoUnit unit, MapServer page, DemoQuestions questions, DemoOptions options)
    {
        _output = output;
        _unit = unit;
        _page = page;
        _questions = questions;
        _options = options;
        if (Terminal.Is(output) && Terminal.Size is (>= LeastColumns, >= LeastBodyRows + OtherRows))
        {
            _terminal = new Terminal();
        }
        else
        {
            Print([Title, "", .. ThingsToTry(), "", "Brier score of the chance of being heard (0 is perfect):"]);
        }
    }

    public bool QuitWasPressed() => _terminal is not null && Terminal.QuitWasPressed();

    public void Show(TimeSpan elapsed)
    {
        double brier = _questions.BetweenVehicles.ByUnit.Brier;
        if (!_isStaying)
        {
            _chart.Note(elapsed / _options.Duration, brier);
        }

        if (_terminal is not null)
        {
            (int columns, int rows) = Terminal.Size;
            string when = Outlook(elapsed);
            _terminal.Show(
                [ScreenText.Bold(Title), .. Body(columns, Math.Max(rows - OtherRows, LeastBodyRows)), .. ThingsToTry()],
                ScreenText.Dim(ScreenText.Fit($"{when} q quits.".TrimStart(), columns))
            );
        }
        else if (!_isStaying && elapsed - _lastLine >= LineInterval && !double.IsNaN(brier))
        {
            _lastLine = elapsed;
            Print(Line());
        }
    }

    public void Stay()
    {
        _isStaying = true;
        if (_terminal is null)
        {
            Print($"Wrote {_options.PicturePath}. The traffic goes on until Ctrl+C.");
        }
    }

    /// <summary>Gives the terminal back, and leaves the result on it.</summary>
    public void End()
    {
        bool wasLive = _terminal is not null;
        Dispose();
        Print(
            wasLive && Terminal.WantsColour
                ? [ScreenText.Bold(Title), .. Body(LeastColumns, BodyRows)]
                : [Line(), "", .. Figures(), "", .. MapText.Plain(_unit.Map!, LeastColumns, PlainMapRows)]
        );
        Print(
            "",
            $"The true and the learned town: {_options.PicturePath}",
            "Next: 'learn' maps a log of your own, and 'run' starts the daemon."
        );
    }

    public void Dispose()
    {
        _terminal?.Dispose();
        _terminal = null;
    }

    private static string Figure(string label, string value) => label + value.PadLeft(FiguresWidth - label.Length);

    private static string Figure(string label, DemoQuestion question, Func<TestLinkScore, string> text) =>
        Figure(label, $"{text(question.ByUnit)}{text(question.ByDistance), 9}");

    private static string[] FiguresOf(DemoQuestion question) =>
        [
            question.Name,
            Figure("  Brier score", question, DemoQuestion.BrierText),
            Figure("  lost, called live", question, DemoQuestion.CalledLiveText),
        ];

    private string Line() =>
        $"{_unit.Counts.Learned, 8:N0} learned   to the mast {DemoQuestion.BrierText(_questions.ToMast.ByUnit)}   "
        + $"between vehicles {DemoQuestion.BrierText(_questions.BetweenVehicles.ByUnit)}";

    private string[] Figures() =>
        [
            Figure("Packets heard", $"{_unit.Counts.Learned:N0}"),
            Figure("Missed packets inferred", $"{_unit.Counts.Inferred:N0}"),
            Figure("Will it be heard?", "unit distance"),
            .. _questions.Both.SelectMany(FiguresOf),
        ];

    /// <summary>What the footer says will happen next.</summary>
    private string Outlook(TimeSpan elapsed)
    {
        if (_isStaying)
        {
            return $"Wrote {Path.GetFileName(_options.PicturePath)}; the traffic goes on.";
        }

        double secondsLeft = Math.Ceiling((_options.Duration - elapsed).TotalSeconds);
        return _options.Stay || _page.WasOpened
            ? ""
            : $"Ends in {secondsLeft} s, unless you open the page or give --stay.";
    }

    /// <summary>
    /// The status comes between the other two, which gives the subscription time to start when all are pasted at once.
    /// </summary>
    private string[] ThingsToTry()
    {
        string broker = $"-h {_unit.Address.Host} -p {_unit.Address.Port}";
        return
        [
            $"Open {_page.Url} in a browser, or ask the unit in another terminal:",
            $"  mosquitto_sub {broker} -C 1 -t {_unit.Topics.Response("predict")} &",
            $"  mosquitto_sub {broker} -C 1 -t {_unit.Topics.Status}",
            $"  mosquitto_pub {broker} -t {_unit.Topics.Request("predict")} \\",
            """    -m '{"tx_x":-165,"tx_y":0,"rx_x":0,"rx_y":0,"sensitivity_dbm":-95}'""",
        ];
    }

    private IEnumerable<string> Body(int columns, int rows)
    {
        string[] story = ["", "Bright on the map blocks the signal.", "A Brier score of 0 is perfect.", ""];
        string[] chart = ["  Brier score over time", .. _chart.Draw()];
        string[] figures = Figures();
        figures = figures.Length + chart.Length <= rows ? [.. figures, .. chart] : figures;
        figures = story.Length + figures.Length <= rows ? [.. story, .. figures] : figures;
        string[] map = Map(columns - FiguresWidth - Gap, rows);
        return Enumerable
            .Range(0, rows)
            .Select(row =>
                (figures.ElementAtOrDefault(row) ?? "").PadRight(FiguresWidth + Gap) + map.ElementAtOrDefault(row)
            );
    }

    /// <summary>Drawn again only when the map or the room for it changes.</summary>
    private string[] Map(int columns, int rows)
    {
        if (_unit.Map is { } map && (map, columns, rows) != (_drawn.Map, _drawn.Columns, _drawn.Rows))
        {
            string[] lines = Terminal.WantsColour
                ? MapText.Colour(map, columns, rows)
                : MapText.Plain(map, columns, rows);
            _drawn = (map, columns, rows, lines);
        }

        return _drawn.Lines;
    }

    private void Print(params string[] lines) => Array.ForEach(lines, _output.WriteLine);
}
