using System.Text;
using Slf.Core.Reports;
using Slf.Edge.Input.Logs;
using Slf.Edge.Input.Reports;
using Slf.Edge.Settings;

namespace Slf.Edge.Tests.Logs;

/// <summary>The reports of a log that was read under some settings, and all its warnings as one text.</summary>
internal sealed record ReadLog(Report[] Reports, string Warnings)
{
    public static ReadLog Of(string text, string settingsFile = "")
    {
        ReportSettings settings = ReportSettings.Read(SettingValues.Parse(settingsFile));
        List<string> warnings = [];
        LogFile Open() => LogFile.Open(new MemoryStream(Encoding.UTF8.GetBytes(text)), "log", settings);
        Report[] reports = [.. ReportLog.Read(Open, settings, warnings.Add)];
        return new ReadLog(reports, string.Join('\n', warnings));
    }

    public static string Refusal(string text, string settingsFile = "") =>
        Assert.Throws<FailureException>(() => Of(text, settingsFile)).Message;
}
