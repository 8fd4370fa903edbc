using System.Text;
using Slf.Edge.Input.Text;

namespace Slf.Edge.Input.Logs;

/// <summary>
/// Prints a log's rows as CSV, each followed by its answers. Columns that an earlier run added give way to the new
/// ones. The columns of a JSON log are known only at its end, so its rows wait in a scratch file.
/// </summary>
internal sealed class AnswerTable(LogFile log, string[] answerNames, TextWriter output) : IDisposable
{
    /// <summary>
    /// Only some runs add this column. An earlier run's is dropped all the same, as it would be stale.
    /// </summary>
    public const string ChanceName = "probability_heard";

    /// <summary>Output is gathered up to this size. More means fewer writes, but rows appear later.</summary>
    private const int FlushCharacters = 32 * 1024;

    private readonly StringBuilder _text = new();
    private readonly BinaryWriter? _waiting =
        log is JsonLog ? new BinaryWriter(Scratch.Create(Path.GetTempPath())) : null;
    private long _waitingRows;
    private int[]? _kept;

    /// <summary>Adds the log's current row.</summary>
    public void Add(params ReadOnlySpan<string> answers)
    {
        List<string> cells = log.Cells();
        string tail = string.Join(',', answers);
        if (_waiting is null)
        {
            Print(cells, tail);
            return;
        }

        _waiting.Write(cells.Count);
        cells.ForEach(_waiting.Write);
        _waiting.Write(tail);
        _waitingRows++;
    }

    public void Finish()
    {
        if (_waiting is not null)
        {
            _waiting.Seek(0, SeekOrigin.Begin);
            using var reader = new BinaryReader(_waiting.BaseStream, Encoding.UTF8, leaveOpen: true);
            for (long row = 0; row < _waitingRows; row++)
            {
                int cellCount = reader.ReadInt32();
                string[] cells = [.. Enumerable.Range(0, cellCount).Select(_ => reader.ReadString())];
                string tail = reader.ReadString();
                Print(cells, tail);
            }

            _waitingRows = 0;
        }

        output.Write(_text.ToString());
    }

    public void Dispose() => _waiting?.Dispose();

    private void Print(IReadOnlyList<string> cells, string tail)
    {
        if (_kept is null)
        {
            bool wasAnswered = log.Columns.Contains(answerNames[0]);
            _kept =
            [
                .. log
                    .Columns.Index()
                    .Where(column => !wasAnswered || !answerNames.Append(ChanceName).Contains(column.Item))
                    .Select(column => column.Index),
            ];
            Print(log.Columns, string.Join(',', answerNames));
        }

        foreach (int column in _kept)
        {
            _text.Append(column < cells.Count ? CsvRow.Escape(cells[column]) : "").Append(',');
        }

        _text.Append(tail).Append('\n');
        if (_text.Length > FlushCharacters)
        {
            output.Write(_text.ToString());
            _text.Clear();
        }
    }
}
