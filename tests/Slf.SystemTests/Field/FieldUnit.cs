using System.Text.Json.Nodes;
using Slf.Core.Geometry;
using Slf.Core.Simulation;

namespace Slf.SystemTests.Field;

/// <summary>A real daemon on a Mosquitto, fed through <c>replay</c>.</summary>
internal sealed class FieldUnit(RealBroker broker, ChildProcess daemon, UnitClient client) : IAsyncDisposable
{
    /// <summary>The map's revision at the last sync.</summary>
    public long Revision { get; private set; }

    public static async Task<FieldUnit> StartAsync(RealBroker broker, string name, Site site, params string[] flags)
    {
        UnitClient client = await UnitClient.ConnectAsync(broker.Address, name);
        ChildProcess daemon = SlfEdge.Start([
            "run",
            "--broker",
            broker.Url,
            "--unit",
            name,
            NativeUnit.SiteFlag(site),
            .. flags,
        ]);
        var unit = new FieldUnit(broker, daemon, client);
        try
        {
            await client.OnlineAsync();
            return unit;
        }
        catch (TimeoutException)
        {
            await unit.DisposeAsync();
            throw;
        }
    }

    /// <summary>Replays a log and syncs. Returns how many reports the unit has learned.</summary>
    public async Task<long> LearnAsync(string log)
    {
        (await SlfEdge.RunAsync("replay", log, "--broker", broker.Url, "--unit", client.Topics.Unit)).Succeeded();
        JsonNode status = await client.AskAsync("sync");
        Revision = (long)status["revision"]!;
        return status.Count("learned");
    }

    /// <summary>The RMSE of its answers on at most 1,000 links.</summary>
    public async Task<double> ErrorDbAsync(SimulatedReport[] links, Func<string, string> rename)
    {
        JsonArray answers = (await client.AskAsync("predict", rename(Traffic.Links(links))))["links"]!.AsArray();
        return Math.Sqrt(
            links
                .Zip(answers, (link, answer) =>
                    Math.Pow((double)answer!["predicted_loss_db"]! - link.ToReport().LossDb, 2)
                )
                .Average()
        );
    }

    public async ValueTask DisposeAsync()
    {
        daemon.Dispose();
        await client.DisposeAsync();
    }
}
