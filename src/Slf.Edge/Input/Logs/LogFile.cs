using Slf.Edge.Input.Decoding;
using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Text;
using Slf.Edge.Unit.Hardware;

namespace Slf.Edge.Input.Logs;

/// <summary>One log, CSV or JSON as its content says, read a record at a time. A fault of the whole file is a <see cref="FailureException"/>.</summary>
internal abstract class LogFile(string name, TextWindow window) : IDisposable
{
    private const int MaxTitleLines = 100;

    public string Name => name;

    /// <summary>The line that the current record starts on.</summary>
    public long Line { get; protected set; }

    /// <summary>"<i>file</i>, line <i>n</i>", to start a message about the current record.</summary>
    public string Where => $"{name}, line {Line}";

    public abstract ReportFields Fields { get; }

    public virtual RecordKind Kind => RecordKind.Report;

    /// <summary>What a reader should know of how the file is understood, such as columns that are not used.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>The names of <see cref="Cells"/>. In a JSON log the list grows as new names are met.</summary>
    public abstract IReadOnlyList<string> Columns { get; }

    /// <summary>The current record as it is written.</summary>
    public abstract ReadOnlySpan<byte> Record { get; }

    public bool IsCutShort => window.IsCutShort;

    protected TextWindow Window => window;

    /// <summary>Opens a file, or standard input for <c>-</c>.</summary>
    public static LogFile Open(string path, ReportSettings settings) =>
        path == "-" ? Open(Console.OpenStandardInput(), "standard input", settings)
        : Directory.Exists(path) ? throw new FailureException($"{path} is a folder; name the log files in it")
        : !File.Exists(path) ? throw new FailureException($"{path}: there is no such file")
        : Open(
            new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0),
            path,
            settings
        );

    /// <summary>The log owns the stream from here on.</summary>
    public static LogFile Open(Stream stream, string name, ReportSettings settings)
    {
        try
        {
            return Recognise(new TextWindow(stream), name, settings);
        }
        catch (Exception fault) when (fault is InvalidDataException or FailureException)
        {
            stream.Dispose();
            throw fault as FailureException ?? Damaged(name, fault);
        }
    }

    /// <summary>Moves to the next record, good or bad. Empty rows are passed over.</summary>
    public bool MoveNext()
    {
        try
        {
            return ReadRecord();
        }
        catch (InvalidDataException fault)
        {
            throw Damaged(name, fault);
        }
    }

    /// <summary>The current record as text, with numbers in their plain form.</summary>
    public abstract List<string> Cells();

    public void Dispose() => window.Dispose();

    protected abstract bool ReadRecord();

    private static FailureException Damaged(string name, Exception cause) =>
        new($"{name}: the gzip data is damaged; fetch the file again", cause);

    private static LogFile Recognise(TextWindow window, string name, ReportSettings settings)
    {
        if (
            window.View
            is [(byte)'P', (byte)'K', 3, 4, ..]
                or [0xD0, 0xCF, 0x11, 0xE0, ..]
                or [0xFD, (byte)'7', ..]
                or [0x28, 0xB5, 0x2F, 0xFD, ..]
                or [(byte)'B', (byte)'Z', (byte)'h', ..]
        )
        {
            throw new FailureException(
                $"{name}, line 1: this is a workbook or an stateStore; save it as CSV or JSON, plain or gzipped"
            );
        }

        (CsvHeader Header, long Line)? best = null;
        for (int lines = 0; lines < MaxTitleLines && SkipEmptyLines(window); lines++, window.SkipLine())
        {
            if (JsonLog.StartsHere(window.View))
            {
                return new JsonLog(name, window, settings);
            }

            foreach (byte separator in ",;\t|"u8)
            {
                var header = new CsvHeader(window.View, separator, settings.Mappings);
                if (header.PlacesSender)
                {
                    return new CsvLog(name, window, header, settings.Mappings);
                }

                best =
                    best is var (other, _)
                    && (other.Columns.Count, other.Names.Length).CompareTo((header.Columns.Count, header.Names.Length))
                        >= 0
                        ? best
                        : (header, window.Line);
            }
        }

        throw new FailureException(
            best is var (nearest, line)
                ? $"{name}, line {line}: {ExplainMissing(nearest)}"
                : $"{name}, line 1: the file is empty"
        );
    }

    private static bool SkipEmptyLines(TextWindow window)
    {
        int filled;
        while ((filled = window.View.IndexOfAnyExcept("\r\n\0"u8)) < 0 && !window.View.IsEmpty)
        {
            window.Advance(window.View.Length);
        }

        window.Advance(Math.Max(filled, 0));
        return filled >= 0;
    }

    private static string ExplainMissing(CsvHeader header)
    {
        string missing = (
            header.Has(Field.TxLat) ? Field.TxLon
            : header.Has(Field.TxX) ? Field.TxY
            : header.Has(Field.TxY) ? Field.TxX
            : Field.TxLat
        ).Name();
        return header.Names.Length < 2
                ? "this is neither JSON nor CSV with a header such as tx_lat,tx_lon,rx_lat,rx_lon,rssi_dbm"
            : header.Names.Count(cell => NumberText.TryParse(cell.Replace(',', '.'), out _)) > 1
                ? "there is no header; add a first row such as tx_lat,tx_lon,rx_lat,rx_lon,rssi_dbm"
            : $"the header has no {missing} column among '{Encodings.Printable(string.Join(", ", header.Names), 200)}'; name it with --column {missing}=HEADING";
    }
}
