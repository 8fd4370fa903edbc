using System.Collections;
using Slf.Edge.Mqtt;
using Slf.Edge.Settings;
using Slf.Edge.Unit.Configuration;

namespace Slf.Edge.Tests.Daemon;

public class DaemonSettingsTests
{
    [Theory]
    [InlineData("brokr = mqtt://x", "did you mean broker?")]
    [InlineData("[fleet]\nbytes_per_huor = 5", "did you mean fleet.bytes_per_hour?")]
    [InlineData("broker = http://ann:hunter2@x", "must be mqtt://HOST:PORT")]
    [InlineData("broker = mqtt://x\nlisten = 127.0.0.1:1", "cannot be given together")]
    [InlineData("broker = mqtt://x\n[broker]\nca_file = ca.pem", "must start with mqtts://")]
    [InlineData("broker = mqtt://x\n[broker]\npassword = hunter2", "broker.username must be set")]
    [InlineData("broker = mqtt://x\n[broker]\npassword_file = /no/such/file", "cannot be read")]
    [InlineData("listen = 0.0.0.0:1883", "without credentials")]
    [InlineData("listen = [::]:1883\n[listen]\nusername = ann", "must be set together")]
    [InlineData("site = 48.1,11.5\n[antenna]\nposition = 11.5,48.1", "lies outside the site")]
    [InlineData("unit = a/b", "letters, digits")]
    [InlineData("prefix = a/b/c/d", "at most 3 levels")]
    public void A_wrong_setting_is_named_and_no_secret_is_shown(string file, string advice)
    {
        string message = Assert.Throws<UsageException>(() => DaemonSettings.Read(SettingValues.Parse(file))).Message;

        Assert.Contains(advice, message);
        Assert.DoesNotContain("hunter2", message);
    }

    [Fact]
    public void The_default_is_an_own_broker_on_loopback_which_a_flag_can_choose_over_the_files_broker()
    {
        var values = new SettingValues(
            SettingsFile.Parse("broker = mqtt://x", "file"),
            new Hashtable(),
            ("listen", "localhost:1999")
        );

        Assert.Equal("127.0.0.1:1883", $"{DaemonSettings.Read(SettingValues.Parse("")).Listen}");
        Assert.Equal(
            (null, "127.0.0.1:1999"),
            (DaemonSettings.Read(values).Broker, $"{DaemonSettings.Read(values).Listen}")
        );
    }

    [Theory]
    [InlineData("mqtt://localhost", 0)]
    [InlineData("mqtt://[::1]:1884", 0)]
    [InlineData("mqtts://broker.example", PublishLimits.UplinkBytesPerHour)]
    public void Only_a_broker_on_another_machine_has_a_budget_by_default(string url, long bytesPerHour) =>
        Assert.Equal(
            bytesPerHour,
            DaemonSettings.Read(SettingValues.Parse($"broker = {url}")).BrokerLimits.BytesPerHour
        );

    [Fact]
    public void A_password_file_may_have_a_byte_order_mark_and_a_line_end()
    {
        using var folder = new TempFolder();
        string file = folder.Write("password", "\uFEFF pass word\r\n");

        BrokerOptions fleet = DaemonSettings
            .Read(SettingValues.Parse($"[fleet]\nbroker = mqtts://x\nusername = ann\npassword_file = {file}"))
            .Fleet!;

        Assert.Equal((" pass word", "mqtts://x:8883"), (fleet.Password, $"{fleet}"));
    }
}
