using System.Buffers;
using System.Numerics;
using System.Text;
using System.Text.Unicode;
using Slf.Core.Reports;
using Slf.Edge.Input.Text;

namespace Slf.Edge.Input.Reports;

/// <summary>
/// The fields of one JSON object or CSV row, read but not yet checked. One instance serves record after record.
/// </summary>
internal sealed class ReportFields
{
    private readonly double[] _numbers = new double[Fields.All.Length];
    private readonly TimeText _times = new();
    private readonly ArrayBufferWriter<byte> _txName = new();
    private readonly ArrayBufferWriter<byte> _rxName = new();
    private int _given;
    private int _unreadable;
    private int _ambiguous;

    /// <summary>What is wrong with the record as a whole, if anything.</summary>
    public Rejection? Fault { get; set; }

    /// <summary>The source writes decimals with a comma, so the ambiguous form is 1.234 and not 1,234.</summary>
    public bool DecimalComma { get; set; }

    /// <inheritdoc cref="Report.TxPath"/>
    public PathHistory TxPath { get; set; }

    /// <inheritdoc cref="Report.MayBeRunningMean"/>
    public bool MayBeRunningMean { get; set; }

    public RadioId TxRadio => RadioId.Of(RadioName(Field.TxId));

    public RadioId RxRadio => RadioId.Of(RadioName(Field.RxId));

    /// <summary>NaN if the field is absent or unreadable.</summary>
    public double this[Field field] => Has(field) ? _numbers[(int)field] : double.NaN;

    public bool Has(Field field) => (_given & Bit(field)) != 0;

    /// <summary>The text of <c>tx_id</c> or <c>rx_id</c> in UTF-8; empty if it is absent.</summary>
    public ReadOnlySpan<byte> RadioName(Field id) => Has(id) ? NameBuffer(id).WrittenSpan : [];

    public void Clear()
    {
        _given = 0;
        _unreadable = 0;
        _ambiguous = 0;
        Fault = null;
        TxPath = default;
        MayBeRunningMean = false;
    }

    public void Set(Field field, double value)
    {
        _given |= Bit(field);
        _unreadable |= double.IsFinite(value) ? 0 : Bit(field);
        _numbers[(int)field] = value;
    }

    public void Set(FieldMapping mapping, ReadOnlySpan<byte> text)
    {
        if (mapping is { Scale: 1, Offset: 0 } || text.IsEmpty)
        {
            Set(mapping.Field, text);
        }
        else
        {
            Set(
                mapping.Field,
                NumberText.TryParse(text, out double value) ? value * mapping.Scale + mapping.Offset : double.NaN
            );
        }
    }

    /// <summary>Empty text leaves the field absent.</summary>
    public void Set(Field field, ReadOnlySpan<byte> text)
    {
        if (text.IsEmpty)
        {
            return;
        }

        if (field.IsNumber())
        {
            bool ambiguous = field.IsMetres() && NumberText.MayGroupThousands(text, (byte)(DecimalComma ? '.' : ','));
            _ambiguous |= ambiguous ? Bit(field) : 0;
            Set(field, !ambiguous && NumberText.TryParse(text, out double value) ? value : double.NaN);
        }
        else if (field == Field.Time)
        {
            Set(field, _times.ToSeconds(text));
        }
        else
        {
            _given |= Bit(field);
            ArrayBufferWriter<byte> name = NameBuffer(field);
            name.ResetWrittenCount();

            // A spreadsheet or data frame saves the id 7 as 7.0 if its column has an empty cell.
            if (text is [_, .., (byte)'.', (byte)'0'] && !text[..^2].ContainsAnyExceptInRange((byte)'0', (byte)'9'))
            {
                text = text[..^2];
            }

            name.Write(Utf8.IsValid(text) ? text : Encoding.UTF8.GetBytes(Encodings.Decode(text)));
        }
    }

    /// <summary>
    /// The first field from <paramref name="first"/> to <paramref name="last"/> that is given and is not a number.
    /// </summary>
    public Rejection? Unreadable(Field first, Field last)
    {
        int faults = _unreadable & (2 * Bit(last) - Bit(first));
        if (faults == 0)
        {
            return null;
        }

        var field = (Field)BitOperations.TrailingZeroCount(faults);
        return new Rejection(
            RejectReason.NotANumber,
            (_ambiguous & Bit(field)) != 0
                ? $"{field.Name()} is ambiguous: its mark may start decimals or group thousands; "
                    + "save numbers without grouping"
                : $"{field.Name()} is not a finite number"
        );
    }

    private static int Bit(Field field) => 1 << (int)field;

    private ArrayBufferWriter<byte> NameBuffer(Field id) => id == Field.TxId ? _txName : _rxName;
}
