namespace Slf.Edge.Tools.Demo;

/// <summary>A Brier score over the course of the demo, as a bar chart of text that fills from the left.</summary>
internal sealed class BrierChart
{
    private const int Columns = 30;
    private const int Rows = 3;
    private const double ScorePerRow = 0.1;

    /// <summary>A character filled from the bottom, by eighths.</summary>
    private const string Bars = " ▁▂▃▄▅▆▇█";

    private readonly List<double> _scores = [];

    /// <summary>Notes the score when <paramref name="progress"/>, from 0 to 1, of the demo has passed.</summary>
    public void Note(double progress, double score)
    {
        while (_scores.Count < Math.Min(progress, 1) * Columns)
        {
            _scores.Add(double.IsNaN(score) ? 0 : score);
        }
    }

    /// <summary>Each row is labelled with the score at its middle.</summary>
    public IEnumerable<string> Draw() =>
        from row in Enumerable.Range(0, Rows).Reverse()
        select $" {(row + 0.5) * ScorePerRow:0.00} {string.Concat(_scores.Select(score => Bar(score, row)))}";

    private static char Bar(double score, int row) =>
        Bars[(int)Math.Round(Math.Clamp(score / ScorePerRow - row, 0, 1) * (Bars.Length - 1))];
}
