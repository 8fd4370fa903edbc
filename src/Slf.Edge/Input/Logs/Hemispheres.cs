using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Text;

namespace Slf.Edge.Input.Logs;

/// <summary>
/// The columns that hold N or S after a latitude and E or W after its longitude, as GNSS loggers write them. They are
/// told by their content, and only as a pair, since a lone column of such letters may be a course.
/// </summary>
internal sealed class Hemispheres
{
    /// <summary>A logger leaves the letters out until it has a fix, so this many rows are searched.</summary>
    private const int RowsToSearch = 500;

    private readonly List<(Field Field, int Index, byte Negative)> _columns = [];

    /// <param name="header">The log's columns.</param>
    /// <param name="text">The log from its header on.</param>
    public Hemispheres(CsvHeader header, ReadOnlySpan<byte> text)
    {
        foreach (Field latitude in (Field[])[Field.TxLat, Field.RxLat])
        {
            int north = FreeColumnAfter(header, latitude);
            int east = FreeColumnAfter(header, latitude + 1);
            if (north > 0 && east > 0 && HoldLetters(new CsvRow(header.Separator), text, north, east))
            {
                _columns.Add((latitude, north, (byte)'S'));
                _columns.Add((latitude + 1, east, (byte)'W'));
            }
        }
    }

    public IEnumerable<int> Columns => _columns.Select(column => column.Index);

    /// <summary>Gives the row's positions their signs. One that has a minus as well stays as it is.</summary>
    public void Apply(CsvRow row, ReadOnlySpan<byte> text, ReportFields fields)
    {
        foreach ((Field field, int index, byte negative) in _columns)
        {
            if (fields[field] > 0 && Letter(row.Cell(text, index)) == negative)
            {
                fields.Set(field, -fields[field]);
            }
        }
    }

    /// <summary>0 if there is none.</summary>
    private static int FreeColumnAfter(CsvHeader header, Field field)
    {
        int found = header.Columns.FindIndex(column => column.Mapping.Field == field);
        int next = found < 0 ? 0 : header.Columns[found].Index + 1;
        return header.IsTaken(next) ? 0 : next;
    }

    private static bool HoldLetters(CsvRow row, ReadOnlySpan<byte> text, int north, int east)
    {
        for (int rows = 0; rows < RowsToSearch && !text.IsEmpty; rows++)
        {
            row.Split(text);
            if (Letter(row.Cell(text, north)) is 'N' or 'S' && Letter(row.Cell(text, east)) is 'E' or 'W')
            {
                return true;
            }

            text = text[row.Length..];
        }

        return false;
    }

    private static char Letter(ReadOnlySpan<byte> cell) =>
        cell is [byte only] ? char.ToUpperInvariant((char)only) : ' ';
}
