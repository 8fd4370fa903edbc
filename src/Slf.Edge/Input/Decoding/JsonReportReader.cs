using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Text;
using Slf.Edge.Input.Vanetza;

namespace Slf.Edge.Input.Decoding;

/// <summary>
/// Reads one JSON object into <see cref="ReportFields"/>, telling native, mapped and Vanetza-NAP forms apart by
/// content. An object that only wraps an array of records is opened, and passed over piece by piece.
/// </summary>
internal sealed class JsonReportReader
{
    /// <summary>Each item reads the record's other fields again, so this bounds the work of one record.</summary>
    private const int MaxItems = 4096;

    private readonly JsonPaths _paths = new();
    private readonly VanetzaReader _vanetza;
    private readonly Func<ReadOnlySpan<byte>, bool> _isRecord;

    /// <summary>How many reports the current record has given; 0 if it can give no more.</summary>
    private int _items;

    /// <param name="settings">The mappings, and the Vanetza-NAP filters.</param>
    /// <param name="time">Ages the positions of receivers whose messages carry no timestamp.</param>
    /// <param name="guess">Says which field, if any, an unknown name stands for.</param>
    public JsonReportReader(ReportSettings settings, TimeProvider time, Func<string, FieldGuess?>? guess = null)
    {
        Binder = new JsonFieldBinder(_paths, settings, guess);
        _vanetza = new VanetzaReader(_paths, new VanetzaReceivers(settings.Vanetza, time));
        _isRecord = IsRecord;
    }

    public ReportFields Fields { get; } = new();

    public RecordKind Kind { get; private set; }

    public JsonFieldBinder Binder { get; }

    /// <summary>
    /// Reads the record that <paramref name="text"/> starts with, good or bad, and returns its length. If a mapping has
    /// <c>[*]</c>, this gives the record's first report, and <see cref="TryReadNextItem"/> the others.
    /// </summary>
    public int Read(ReadOnlySpan<char> topic, ReadOnlySpan<byte> text, ref JsonRecords records)
    {
        Fields.Clear();
        _items = 0;
        Kind = RecordKind.Wrapper;
        if (records.IsInWrapper)
        {
            (int passed, int depth, bool opensRecords) = JsonWrapper.Scan(text, records.WrapperDepth, _isRecord);
            records.PassWrapper(depth, opensRecords);
            return passed;
        }

        int length = text[0] == '{' ? ReadObject(topic, text) : -1;
        bool mayWrap = text[0] == '{' && Kind == RecordKind.Report && !Binder.HasLinkField;
        if (mayWrap && TryOpenWrapper(length < 0 ? text : text[..length], length < 0, ref records) is { } opened)
        {
            _items = 0;
            Kind = RecordKind.Wrapper;
            return opened;
        }

        // The search for records has read other objects since.
        length = mayWrap && length > 0 ? ReadObject(topic, text) : length;
        if (length < 0)
        {
            Kind = RecordKind.Report;
            length = records.FaultLength(text);
            Fields.Fault = JsonRecords.Explain(text[..length]);
        }

        return length;
    }

    /// <summary>Reads the next report of the record that was read last, whose text is given again.</summary>
    public bool TryReadNextItem(ReadOnlySpan<byte> text)
    {
        if (_items is 0 or > MaxItems || !Binder.Values.MoveNext(text))
        {
            return false;
        }

        Fill(text);
        if (_items > MaxItems)
        {
            Fields.Fault = new Rejection(
                RejectReason.TooLarge,
                $"an array under [*] may hold {MaxItems} items at most"
            );
        }

        return true;
    }

    private int ReadObject(ReadOnlySpan<char> topic, ReadOnlySpan<byte> text)
    {
        Kind = RecordKind.Report;
        _items = 0;
        int length = _paths.Read(text);
        Binder.Values.Start(text);
        if (length < 0)
        {
            return length;
        }

        Fill(text);
        if (!Fields.Has(Field.TxLat) && !Fields.Has(Field.TxX) && _vanetza.Recognises)
        {
            _items = 0;
            Fields.Clear();
            Kind = _vanetza.Read(topic, text, Fields);
            Fields.IsFilteredOut = !Binder.MeetsConditions(text);
        }

        return length;
    }

    private void Fill(ReadOnlySpan<byte> text)
    {
        _items++;
        Fields.Clear();
        Binder.Fill(text, Fields);
        Fields.IsFilteredOut = !Binder.MeetsConditions(text);
    }

    /// <summary>The length up to the wrapper's first record; null if it has no array of records.</summary>
    private int? TryOpenWrapper(ReadOnlySpan<byte> text, bool isFaulty, ref JsonRecords records)
    {
        (int length, int depth, bool opensRecords) = JsonWrapper.Scan(text, 0, _isRecord);

        // An object too long to be a record can only be a wrapper, even if the names of its records are unknown.
        if (!opensRecords && isFaulty && text.Length >= TextWindow.ViewBytes && JsonWrapper.IsUnfinished(text))
        {
            (length, depth, opensRecords) = JsonWrapper.Scan(text, 0, _ => true);
        }

        if (!opensRecords)
        {
            return null;
        }

        records.PassWrapper(depth, opensRecords);
        return length;
    }

    /// <summary>A faulty object counts if it gets as far as a position.</summary>
    private bool IsRecord(ReadOnlySpan<byte> text)
    {
        _paths.Read(text);
        Binder.Values.Start(text);
        return Binder.HasPosition || _vanetza.Recognises;
    }
}
