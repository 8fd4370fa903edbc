using Slf.Core.Reports;
using Slf.Edge.Input.Logs;

namespace Slf.Edge.Tools.Replay;

/// <summary>
/// Holds rows in a scratch file, and gives them back in the order in which <c>learn</c> would take them.
/// </summary>
internal sealed class RowSorter : IDisposable
{
    private readonly FileStream _scratch = Scratch.Create(Path.GetTempPath());
    private readonly LogOrder _order = new();
    private readonly List<(long Start, int Length, double Seconds)> _rows = [];

    public void Add(in Report report, ReadOnlySpan<byte> json)
    {
        _order.Add(report);
        _rows.Add((_scratch.Position, json.Length, report.TimeSeconds));
        _scratch.Write(json);
    }

    public IEnumerable<byte[]> Drain()
    {
        _scratch.Flush();
        foreach (long row in _rows.Count > 0 ? _order.Rows(_rows.Select(row => row.Seconds)) : [])
        {
            (long start, int length, _) = _rows[(int)row];
            byte[] json = new byte[length];
            if (RandomAccess.Read(_scratch.SafeFileHandle, json, start) != length)
            {
                throw new EndOfStreamException();
            }

            yield return json;
        }
    }

    public void Dispose() => _scratch.Dispose();
}
