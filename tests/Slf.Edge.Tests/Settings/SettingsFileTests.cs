using System.Collections;
using System.Text;
using Slf.Core.Geometry;
using Slf.Edge.Input.Reports;
using Slf.Edge.Settings;

namespace Slf.Edge.Tests.Settings;

public sealed class SettingsFileTests
{
    private const string Clean = "site = 48.1,11.5,400\nvanetza = straße/#\n[reports]\ntx_power_dbm = -3.5\n";

    public static TheoryData<byte[]> Savings =>
        [
            Encoding.UTF8.GetBytes(Clean),
            Encoding.UTF8.GetBytes('\uFEFF' + Clean.ReplaceLineEndings("\r\n")),
            Encoding.Unicode.GetBytes('\uFEFF' + Clean),
            Encoding.BigEndianUnicode.GetBytes(Clean),
            Encoding.Latin1.GetBytes(Clean.ReplaceLineEndings("\r").TrimEnd()),
            Encoding.UTF8.GetBytes(
                "# North ring\n\n  SITE=\"48.1, 11.5, 400\" ; "
                    + "surveyed\nVanetza\t= “straße/#”\n[ Reports ] # radio\nTx-Power-dBm =\u00A0\u22123.5  \n"
            ),
        ];

    [Theory]
    [MemberData(nameof(Savings))]
    public void Any_encoding_and_ordinary_spelling_gives_the_same_settings(byte[] file)
    {
        using var folder = new TempFolder();
        File.WriteAllBytes(folder["unit.conf"], file);
        var values = new SettingValues(SettingsFile.Read(folder["unit.conf"]), new Hashtable());
        ReportSettings settings = ReportSettings.Read(values);
        values.RejectUnknown();
        Assert.Equal(
            (new Site(new GeoPoint(48.1, 11.5), 400), "straße/#", -3.5),
            (settings.Site, Assert.Single(settings.Vanetza), settings.TxPowerDbm)
        );
    }

    [Theory]
    [InlineData("site = 48,1,11,5", "line 1: site must be LAT,LON")]
    [InlineData(
        "[reports]\ntx_power_dbm = 3,5",
        "line 2: reports.tx_power_dbm must be a number from -60 to 80, with a decimal point"
    )]
    [InlineData("site: 48,11", "line 1: expected 'key = value'")]
    [InlineData("site = 48,11\nsite = 49,11", "line 2: site is set twice")]
    [InlineData("vanetsa = a", "did you mean vanetza?")]
    [InlineData("[reports]\nsite = 48,11", "did you mean site, above the first [section]?")]
    [InlineData("vanetza = a/#/b", "must be MQTT topic filters")]
    [InlineData("[mapping]\nrssi_dbm = power * two", "JSON path with an optional scale and offset")]
    public void What_is_wrong_or_ambiguous_is_named(string text, string message) =>
        Assert.Contains(
            message,
            Assert
                .Throws<UsageException>(() =>
                {
                    var values = SettingValues.Parse(text);
                    _ = ReportSettings.Read(values);
                    values.RejectUnknown();
                })
                .Message
        );

    [Fact]
    public void A_variable_that_lacks_its_section_is_refused()
    {
        var values = new SettingValues([], new Hashtable { ["SLF_TX_POWER_DBM"] = "20" });
        _ = ReportSettings.Read(values);
        Assert.Contains("or SLF_REPORTS_TX_POWER_DBM?", Assert.Throws<UsageException>(values.RejectUnknown).Message);
    }

    [Fact]
    public void Flags_beat_variables_which_beat_the_file()
    {
        var values = new SettingValues(
            SettingsFile.Parse("a = file\nb = file\nc = file", "f"),
            new Hashtable { ["SLF_A"] = "variable", ["SLF_B"] = "variable" },
            ("a", "flag"),
            ("b", null)
        );
        Assert.Equal(("flag", "variable", "file"), (values.Text("a"), values.Text("b"), values.Text("c")));
    }
}
