using System.Text.Json.Nodes;
using Slf.Core.Reports;
using Slf.Core.Simulation.Beacons;
using Slf.Edge.Mqtt;
using Slf.Edge.Queries;
using Slf.Edge.Tools.Simulate;

namespace Slf.Testing;

/// <summary>Gives a unit what one mast heard, and asks it what will be heard.</summary>
internal static class MastFeed
{
    /// <summary>Fewer than Mosquitto queues for a subscriber, so that it drops none.</summary>
    private const int CamsInFlight = 900;

    /// <summary>Sends each report as a nested CAM with the running mean, as fast as the unit takes them.</summary>
    public static async Task SendCamsAsync(this UnitClient client, IEnumerable<Report> heard)
    {
        var station = new VanetzaStation();
        long sent = (await client.AskAsync("status")).Count("received");
        foreach (Report[] part in heard.Chunk(CamsInFlight))
        {
            foreach (Report report in part)
            {
                await client.Connection.PublishAsync(new Message(VanetzaStation.Topic, station.Hear(report)));
            }

            sent += part.Length;
            await Wait.UntilAsync(async () =>
            {
                JsonNode status = await client.AskAsync("status");
                return status.Count("received") == sent && status.Count("queued") < CamsInFlight;
            });
        }
    }

    /// <summary>Scores the unit's chances. It knows the mast, if a link ends there, by this id.</summary>
    public static async Task<TestLinkScore> ScoreAsync(this UnitClient client, TestLink[] links, string mastId)
    {
        List<double> chances = [];
        foreach (TestLink[] part in links.Chunk(RequestLimits.Links))
        {
            var request = new JsonObject { ["links"] = new JsonArray([.. part.Select(Question)]) };
            JsonArray answers = (await client.AskAsync("predict", request.ToJsonString()))["links"]!.AsArray();
            chances.AddRange(answers.Select(answer => (double)answer!["probability_heard"]!));
        }

        return TestLinkScore.Of(links, chances);

        JsonObject Question(TestLink link) =>
            new()
            {
                ["tx_lat"] = link.Tx.Latitude,
                ["tx_lon"] = link.Tx.Longitude,
                ["rx_lat"] = link.Rx.Latitude,
                ["rx_lon"] = link.Rx.Longitude,
                ["rx_id"] = link.RxName.Length > 0 ? mastId : null,
                ["tx_power_dbm"] = link.TxPowerDbm,
                ["sensitivity_dbm"] = link.SensitivityDbm,
            };
    }
}
