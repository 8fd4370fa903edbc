using System.Buffers;
using System.Text.Json;
using Slf.Edge.Input.Reports;

namespace Slf.Edge.Tools.Replay;

/// <summary>
/// Rows of any log written as one payload of native reports. What a row leaves out stays out, for the unit to fill in.
/// </summary>
internal sealed class ReportBatch : IDisposable
{
    /// <summary>Managed brokers take 128 KB a message.</summary>
    private const int FullBytes = 100_000;

    private readonly ArrayBufferWriter<byte> _bytes = new();
    private readonly Utf8JsonWriter _json;

    public ReportBatch() => _json = new Utf8JsonWriter(_bytes);

    public int Count { get; private set; }

    public bool IsLarge => _json.BytesCommitted + _json.BytesPending > FullBytes;

    public void Add(ReportFields fields)
    {
        if (Count == 0)
        {
            _json.WriteStartArray();
        }

        Count++;
        _json.WriteStartObject();
        foreach (Field field in Fields.All)
        {
            if (field is Field.TxId or Field.RxId)
            {
                if (fields.Has(field))
                {
                    _json.WriteString(field.Name(), fields.RadioName(field));
                }
            }
            else if (double.IsFinite(fields[field]))
            {
                _json.WriteNumber(field.Name(), fields[field]);
            }
        }

        _json.WriteEndObject();
    }

    /// <summary>Ends a batch that holds a report, and starts the next.</summary>
    public byte[] Take()
    {
        _json.WriteEndArray();
        _json.Flush();
        byte[] payload = _bytes.WrittenSpan.ToArray();
        _bytes.ResetWrittenCount();
        _json.Reset();
        Count = 0;
        return payload;
    }

    public void Dispose() => _json.Dispose();
}
