using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Vanetza;

namespace Slf.Edge.Input.Decoding;

/// <summary>
/// Reads one JSON object into <see cref="ReportFields"/>, telling native, mapped and Vanetza-NAP forms apart by
/// content.
/// </summary>
internal sealed class JsonReportReader
{
    private readonly JsonPaths _paths = new();
    private readonly VanetzaReader _vanetza;

    /// <summary>The first binding of a field that has a value wins.</summary>
    private readonly List<(JsonPaths.Node Node, FieldMapping Mapping)> _bindings = [];

    /// <param name="settings">The mappings, and the Vanetza-NAP filters.</param>
    /// <param name="time">Ages the positions of receivers whose messages carry no timestamp.</param>
    /// <param name="guessField">Says which field, if any, an unknown top-level name stands for.</param>
    public JsonReportReader(ReportSettings settings, TimeProvider time, Func<string, Field?>? guessField = null)
    {
        IEnumerable<FieldMapping> native = Reports.Fields.All.Select(field => new FieldMapping(field, [field.Name()]));
        foreach (FieldMapping mapping in settings.Mappings.Concat(native))
        {
            _bindings.Add((_paths.Add(mapping.Path), mapping));
        }

        _vanetza = new VanetzaReader(_paths, new VanetzaReceivers(settings.Vanetza, time));
        if (guessField is not null)
        {
            _paths.NameSeen = node => BindByGuess(node, guessField);
        }
    }

    public ReportFields Fields { get; } = new();

    public RecordKind Kind { get; private set; }

    /// <summary>
    /// Reads the record that <paramref name="text"/> starts with, good or bad, and returns its length.
    /// </summary>
    public int Read(ReadOnlySpan<char> topic, ReadOnlySpan<byte> text, ref JsonRecords records)
    {
        Fields.Clear();
        Kind = RecordKind.Report;
        int length = text[0] == '{' ? _paths.Read(text) : -1;
        if (length < 0)
        {
            length = records.FaultLength(text);
            Fields.Fault = JsonRecords.Explain(text[..length]);
            return length;
        }

        foreach ((JsonPaths.Node node, FieldMapping mapping) in _bindings)
        {
            if (node.IsPresent && !Fields.Has(mapping.Field))
            {
                Fields.Set(mapping, node.Text(text));
            }
        }

        if (!Fields.Has(Field.TxLat) && !Fields.Has(Field.TxX) && _vanetza.Recognises)
        {
            Fields.Clear();
            Kind = _vanetza.Read(topic, text, Fields);
        }

        return length;
    }

    private void BindByGuess(JsonPaths.Node node, Func<string, Field?> guessField)
    {
        if (!_bindings.Exists(binding => binding.Node == node) && guessField(node.Name) is { } field)
        {
            _bindings.Add((node, new FieldMapping(field, [node.Name])));
        }
    }
}
