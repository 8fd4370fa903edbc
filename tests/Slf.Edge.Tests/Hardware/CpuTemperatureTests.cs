using Slf.Edge.Unit.Hardware;

namespace Slf.Edge.Tests.Hardware;

public sealed class CpuTemperatureTests
{
    [Theory]
    [InlineData("cpu-thermal", "48686\n", 48.7)]
    [InlineData("x86_pkg_temp", "-5000\n", -5.0)]
    [InlineData("iwlwifi", "48686\n", 20.0)]
    [InlineData("cpu-thermal", "", null)]
    [InlineData("cpu-thermal", "-273150\n", null)]
    public void The_processors_zone_is_read_or_else_the_first(string type, string temp, double? celsius)
    {
        using var folder = new TempFolder();
        foreach (
            (string zone, string kind, string reading) in new[]
            {
                ("thermal_zone0", "acpitz", "20000\n"),
                ("thermal_zone1", type, temp),
            }
        )
        {
            Directory.CreateDirectory(folder[zone]);
            folder.Write($"{zone}/type", $"{kind}\n");
            folder.Write($"{zone}/temp", reading);
        }

        Assert.Equal(celsius, CpuTemperature.ReadCelsius(folder.Path));
    }

    [Fact]
    public void No_sensor_gives_no_temperature()
    {
        using var folder = new TempFolder();
        Assert.Null(CpuTemperature.ReadCelsius(folder.Path));
        Assert.Null(CpuTemperature.ReadCelsius(folder["missing"]));
    }
}
