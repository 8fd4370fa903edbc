namespace Slf.Edge.Tools.Demo;

/// <summary>The error over the course of the demo, as a bar chart of text that fills from the left.</summary>
internal sealed class ErrorChart
{
    private const int Columns = 30;
    private const int Rows = 6;
    private const double DbPerRow = 2;

    /// <summary>A character filled from the bottom, by eighths.</summary>
    private const string Bars = " ▁▂▃▄▅▆▇█";

    private readonly List<double> _errorsDb = [];

    /// <summary>Notes the error when <paramref name="progress"/>, from 0 to 1, of the demo has passed.</summary>
    public void Note(double progress, double errorDb)
    {
        while (_errorsDb.Count < Math.Min(progress, 1) * Columns)
        {
            _errorsDb.Add(double.IsNaN(errorDb) ? 0 : errorDb);
        }
    }

    /// <summary>Each row is labelled with the error at its middle.</summary>
    public IEnumerable<string> Draw() =>
        Enumerable
            .Range(0, Rows)
            .Reverse()
            .Select(row =>
                (row % 2 == 1 ? $"{(row + 0.5) * DbPerRow, 2} dB " : "      ")
                + string.Concat(
                    _errorsDb.Select(errorDb =>
                        Bars[(int)Math.Round(Math.Clamp(errorDb / DbPerRow - row, 0, 1) * (Bars.Length - 1))]
                    )
                )
            );
}
