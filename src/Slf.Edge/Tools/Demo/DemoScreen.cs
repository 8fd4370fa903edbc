using Slf.Core.Maps;
using Slf.Edge.Pictures;
using Slf.Edge.Tools.Watch;

namespace Slf.Edge.Tools.Demo;

/// <summary>The demo as a live screen on a terminal that has the room, and otherwise as plain lines.</summary>
internal sealed class DemoScreen : IDisposable
{
    private const string Title = "slf-edge demo: a roadside unit maps a town from signal strengths alone";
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
    private readonly DemoOptions _options;
    private readonly ErrorChart _chart = new();
    private Terminal? _terminal;
    private (LossMap? Map, int Columns, int Rows, string[] Lines) _drawn = (null, 0, 0, []);
    private TimeSpan _lastLine;
    private bool _isStaying;

    public DemoScreen(TextWriter output, DemoUnit unit, DemoOptions options)
    {
        _output = output;
        _unit = unit;
        _options = options;
        if (Terminal.Is(output) && Terminal.Size is (>= LeastColumns, >= LeastBodyRows + OtherRows))
        {
            _terminal = new Terminal();
        }
        else
        {
            Print([Title, "", .. ThingsToTry(), "", "Error on new reports:"]);
        }
    }

    public bool QuitWasPressed() => _terminal is not null && Terminal.QuitWasPressed();

    public void Show(TimeSpan elapsed)
    {
        Score score = _unit.Score;
        if (!_isStaying)
        {
            _chart.Note(elapsed / _options.Duration, score.ErrorDb);
        }

        if (_terminal is not null)
        {
            (int columns, int rows) = Terminal.Size;
            string when = Outlook(elapsed);
            _terminal.Show(
                [
                    ScreenText.Bold(Title),
                    .. Body(score, columns, Math.Max(rows - OtherRows, LeastBodyRows)),
                    .. ThingsToTry(),
                ],
                ScreenText.Dim(ScreenText.Fit($"{when} q quits.".TrimStart(), columns))
            );
        }
        else if (!_isStaying && elapsed - _lastLine >= LineInterval && !double.IsNaN(score.ErrorDb))
        {
            _lastLine = elapsed;
            Print(Line(score));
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
    public void End(Score score)
    {
        bool wasLive = _terminal is not null;
        Dispose();
        Print(
            wasLive && Terminal.WantsColour
                ? [ScreenText.Bold(Title), .. Body(score, LeastColumns, BodyRows)]
                : [Line(score), "", .. MapText.Plain(_unit.Map!, LeastColumns, PlainMapRows)]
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

    private static string Decibels(double errorDb) => double.IsNaN(errorDb) ? "-" : $"{errorDb:0.0} dB";

    private static string Line(Score score) =>
        $"{score.Learned, 8:N0} learned   this map {Decibels(score.ErrorDb), 7}   "
        + $"distance alone {Decibels(score.LogDistanceErrorDb), 7}";

    private static string Figure(string label, string value) => label + value.PadLeft(FiguresWidth - label.Length);

    /// <summary>What the footer says will happen next.</summary>
    private string Outlook(TimeSpan elapsed)
    {
        if (_isStaying)
        {
            return $"Wrote {Path.GetFileName(_options.PicturePath)}; the traffic goes on.";
        }

        double secondsLeft = Math.Ceiling((_options.Duration - elapsed).TotalSeconds);
        return _options.Stay ? "" : $"Ends in {secondsLeft} s; --stay keeps it going.";
    }

    /// <summary>
    /// The status comes between the other two, which gives the subscription time to start when all are pasted at once.
    /// </summary>
    private string[] ThingsToTry()
    {
        string broker = $"-h {_unit.Address.Host} -p {_unit.Address.Port}";
        return
        [
            "Try in another terminal, for the status and the path loss of one link:",
            $"  mosquitto_sub {broker} -C 1 -t {_unit.Topics.Response("predict")} &",
            $"  mosquitto_sub {broker} -C 1 -t {_unit.Topics.Status}",
            $"  mosquitto_pub {broker} -t {_unit.Topics.Request("predict")} \\",
            """    -m '{"tx_x":-165,"tx_y":0,"rx_x":0,"rx_y":0}'""",
        ];
    }

    private IEnumerable<string> Body(Score score, int columns, int rows)
    {
        string[] story =
        [
            "",
            "Simulated cars report over MQTT how",
            "well they hear each other. Bright on",
            "the map is what blocks the signal.",
            "",
        ];
        string[] figures =
        [
            Figure("Reports learned", $"{score.Learned:N0}"),
            "Error on new reports",
            Figure("  by distance alone", Decibels(score.LogDistanceErrorDb)),
            Figure("  by this map", Decibels(score.ErrorDb)),
            "This map's error over time",
            .. _chart.Draw(),
        ];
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
