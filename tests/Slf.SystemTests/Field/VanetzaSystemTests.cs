using Slf.Core.Simulation;
using Xunit.Abstractions;

namespace Slf.SystemTests.Field;

public sealed class VanetzaSystemTests(ITestOutputHelper log)
{
    [SystemFact]
    public async Task A_town_heard_by_moving_Vanetza_stations_is_learned_as_well_as_from_native_reports()
    {
        using var folder = new TempFolder();
        using Mosquitto broker = await Mosquitto.StartAsync();
        var town = new TownSimulator();
        SimulatedReport[] train = [.. town.Take(20_000)];
        SimulatedReport[] test = [.. town.Take(1000)];
        await using FieldUnit native = await FieldUnit.StartAsync(broker, "native", town.Site);
        await using FieldUnit vanetza = await FieldUnit.StartAsync(
            broker,
            "vanetza",
            town.Site,
            "--vanetza",
            "+/vanetza/out/cam"
        );

        Assert.Equal(train.Length, await native.LearnAsync(folder.Write("log.csv", SampleMaps.Csv(train))));
        Assert.Equal(
            train.Length,
            await vanetza.LearnAsync(folder.Write("capture.txt", string.Join('\n', VanetzaMessages.Capture(train))))
        );

        // A station's id is the vehicle's bare number.
        double nativeDb = await native.ErrorDbAsync(test, json => json);
        double vanetzaDb = await vanetza.ErrorDbAsync(test, json => json.Replace(":\"v", ":\""));
        log.WriteLine($"native {nativeDb:F3} dB, Vanetza {vanetzaDb:F3} dB");
        Assert.InRange(nativeDb, 3, 5);
        Assert.Equal(nativeDb, vanetzaDb, 0.2);
    }
}
