using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using Slf.Core.Geometry;
using Slf.Core.Learning.Factory;
using Slf.Core.Simulation;
using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Hardware;
using Slf.Edge.Unit.Learning;

namespace Slf.Edge.Tests.Daemon;

public class LearningTests
{
    [Fact]
    public void Idle_work_waits_for_a_burst_to_end_but_not_for_steady_traffic()
    {
        var time = new FakeTimeProvider();
        var detector = new IdleDetector(time);
        Assert.True(detector.IsIdle);
        detector.NoteReports();
        Assert.False(detector.IsIdle);
        time.Advance(IdleDetector.Quiet);
        Assert.True(detector.IsIdle);

        detector.NoteSettled();
        TimeSpan gap = IdleDetector.Quiet / 5;
        for (TimeSpan waited = default; waited < 2 * IdleDetector.ShortestWait; waited += gap, time.Advance(gap))
        {
            detector.NoteReports();
            Assert.Equal(waited >= IdleDetector.ShortestWait, detector.IsIdle);
        }
    }

    [Theory]
    [InlineData(0.1, true, 30)]
    [InlineData(3, false, 600)]
    public void In_steady_traffic_costly_idle_work_waits_longer(double workSeconds, bool settles, int waitSeconds)
    {
        var time = new FakeTimeProvider();
        var detector = new IdleDetector(time);
        long began = time.GetTimestamp();
        time.Advance(TimeSpan.FromSeconds(workSeconds));
        detector.NoteWork(began);
        if (settles)
        {
            detector.NoteSettled();
        }

        for (int second = 0; second <= waitSeconds; second++)
        {
            detector.NoteReports();
            Assert.Equal(second == waitSeconds, detector.IsIdle);
            time.Advance(TimeSpan.FromSeconds(1));
        }
    }

    [Fact]
    public async Task A_burst_gives_the_same_map_however_it_is_paced()
    {
        await using Rig atOnce = await Rig.StartAsync(),
            inPieces = await Rig.StartAsync();
        await atOnce.TeachAsync(2000);
        for (int sent = 0; sent < 2000; sent += 200)
        {
            await inPieces.SendAsync(200, sent);
            await Wait.UntilAsync(async () => (await inPieces.StatusAsync()).Count("learned") == sent + 200);
        }

        await inPieces.Client.AskAsync("sync");
        string links = Traffic.Links(Rig.Reports(50, skip: 2000));
        Assert.Equal(
            (await atOnce.Client.AskAsync("predict", links))["links"]!.ToJsonString(),
            (await inPieces.Client.AskAsync("predict", links))["links"]!.ToJsonString()
        );
    }

    [Fact]
    public async Task The_status_says_where_the_world_changed()
    {
        SimulatedReport[] reports = Rig.Reports(6000);
        var obstacle = new Obstacle(reports.Select(report => report.ToReport()).ToArray().BusyPlaces().First());
        await using Rig rig = await Rig.StartAsync(
            Rig.Settings with
            {
                PixelMetres = 4,
                Learner = new LearnerOptions { MemoryLinks = 16_384 },
            }
        );
        Assert.Null((await rig.TeachAsync(6000))["changes"]);

        // The same links again, over five minutes.
        double laterSeconds = reports[^1].TimeSeconds;
        reports = [.. reports.Select((report, i) => report with { TimeSeconds = laterSeconds + i * 0.05 })];
        await rig.Client.ReportAsync(
            Traffic.Payloads(
                reports.Select(report =>
                    obstacle.Blocks(report.ToReport())
                        ? report with
                        {
                            PowerDbm = report.PowerDbm - Obstacle.LossDb,
                        }
                        : report
                )
            )
        );
        JsonNode changes = (await rig.Client.AskAsync("sync"))["changes"]!;

        Assert.InRange(
            new GeoPoint((double)changes["last_lat"]!, (double)changes["last_lon"]!).DistanceMetres(obstacle.Centre),
            0,
            Obstacle.RadiusMetres
        );
        Assert.All(rig.Client.Heard, Contract.Check);
    }

    [Fact]
    public async Task A_link_with_no_receiver_ends_where_the_gnss_receiver_says_the_antenna_is()
    {
        using var gpsd = new TcpListener(IPAddress.Loopback, 0);
        gpsd.Start();
        await using Rig rig = await Rig.StartAsync(
            Rig.Settings with
            {
                Hardware = HardwareSettings.None with
                {
                    Nmea = new GpsdSource("127.0.0.1", ((IPEndPoint)gpsd.LocalEndpoint).Port),
                },
            }
        );
        await rig.TeachAsync();
        async Task<JsonArray> AskAsync() =>
            (
                await rig.Client.AskAsync(
                    "predict",
                    """{"links":[{"tx_x":-30,"tx_y":0},{"tx_x":-30,"tx_y":0,"rx_x":60,"rx_y":20}]}"""
                )
            )["links"]!.AsArray();
        Assert.NotNull((await AskAsync())[0]!["error"]);

        using TcpClient daemon = await gpsd.AcceptTcpClientAsync().WaitAsync(Wait.Deadline);
        daemon.GetStream().Write(Encoding.ASCII.GetBytes(Nmea.Fixes(Rig.Site.Centre.Offset(60, 20), 10)));
        await Wait.UntilAsync(async () =>
        {
            rig.Time.Advance(TimeSpan.FromSeconds(0.25));
            return (await AskAsync())[0]!["error"] is null;
        });

        JsonArray links = await AskAsync();
        Assert.Equal((double)links[1]!["tile_loss_db"]!, (double)links[0]!["tile_loss_db"]!, 0.05);
    }
}
