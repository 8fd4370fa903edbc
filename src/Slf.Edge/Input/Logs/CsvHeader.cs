using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Text;

namespace Slf.Edge.Input.Logs;

/// <summary>A row read as a header: which column holds which field.</summary>
internal sealed class CsvHeader
{
    private const int MaxColumns = 4096;

    public CsvHeader(ReadOnlySpan<byte> text, byte separator, IReadOnlyList<FieldMapping> mappings)
    {
        Separator = separator;
        var row = new CsvRow(separator);
        row.Split(text);
        Names = new string[Math.Min(row.FilledCount(text), MaxColumns)];
        for (int i = 0; i < Names.Length; i++)
        {
            Names[i] = row.Text(text, i);
        }

        string[] plain = Array.ConvertAll(Names, ColumnNames.Plain);
        int[] Named(string name) =>
            [.. plain.Index().Where(column => column.Item == ColumnNames.Plain(name)).Select(column => column.Index)];
        foreach (FieldMapping mapping in mappings)
        {
            Bind(mapping, Named(mapping.Name));
        }

        // A field's own name beats a heading that only resembles it.
        Field?[] guesses = Array.ConvertAll(Names, ColumnNames.Guess);
        foreach (Field field in Fields.All)
        {
            int[] free =
            [
                .. guesses
                    .Index()
                    .Where(guess => guess.Item == field && !Columns.Exists(taken => taken.Index == guess.Index))
                    .Select(guess => guess.Index),
            ];
            int[] exact = [.. free.Intersect(Named(field.Name()))];
            Bind(new FieldMapping(field, [field.Name()]), exact.Length > 0 ? exact : free);
        }
    }

    public byte Separator { get; }

    public string[] Names { get; }

    public List<(int Index, FieldMapping Mapping)> Columns { get; } = [];

    /// <summary>Says which two columns claim one field, if any do.</summary>
    public string? Ambiguity { get; private set; }

    public bool PlacesSender => (Has(Field.TxLat) && Has(Field.TxLon)) || (Has(Field.TxX) && Has(Field.TxY));

    public IEnumerable<string> UnusedNames =>
        Names.Where((name, index) => name.Length > 0 && !Columns.Exists(column => column.Index == index));

    public bool Has(Field field) => Columns.Exists(column => column.Mapping.Field == field);

    private void Bind(FieldMapping mapping, int[] candidates)
    {
        if (candidates.Length == 0 || Has(mapping.Field))
        {
            return;
        }

        Columns.Add((candidates[0], mapping));
        if (candidates is [int first, int second, ..] && !mapping.Field.IsHint())
        {
            Ambiguity ??=
                $"the columns '{Encodings.Printable(Names[first])}' "
                + $"and '{Encodings.Printable(Names[second])}' may both be "
                + $"{mapping.Field.Name()}; rename one, or choose with --column {mapping.Field.Name()}=HEADING";
        }
    }
}
