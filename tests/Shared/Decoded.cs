using System.Text;
using Slf.Core.Reports;
using Slf.Edge.Input.Decoding;
using Slf.Edge.Input.Reports;
using Slf.Edge.Settings;
using Slf.Edge.Unit.Hardware;

namespace Slf.Testing;

/// <summary>A decoder, and all that it has found.</summary>
internal sealed class Decoded(string settings = "", TimeProvider? time = null) : IReportSink
{
    public ReportDecoder Decoder { get; } = new(ReportSettings.Read(SettingValues.Parse(settings)), time);

    public List<Report> Reports { get; } = [];

    public List<Rejection> Rejections { get; } = [];

    public IEnumerable<string> Reasons => Rejections.Select(rejection => rejection.Reason.Name());

    public Decoded Add(string payload, string topic = "slf/u/report")
    {
        Decoder.Decode(topic, Encoding.UTF8.GetBytes(payload), this);
        return this;
    }

    public void Accept(in Report report) => Reports.Add(report);

    public void Reject(RejectReason reason, string detail) => Rejections.Add(new Rejection(reason, detail));
}
