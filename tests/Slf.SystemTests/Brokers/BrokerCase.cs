using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Slf.Core.Simulation;

namespace Slf.SystemTests.Brokers;

/// <summary>One test's town and settings file, with the native binary's commands run on them.</summary>
internal sealed class BrokerCase : IDisposable
{
    /// <summary>Few enough for a payload to pass the smallest limit that a test sets.</summary>
    private const int ReportsPerMessage = 15;

    private readonly TownSimulator _town = new(seed: 5, sizeMetres: 300);

    public TempFolder Folder { get; } = new();

    private string SettingsFile => Folder["slf-edge.conf"];

    public static async Task<string> AdviceAsync(UnitClient client, string health)
    {
        JsonNode? status = null;
        await Wait.UntilAsync(() => (string?)(status = client.Latest("status"))?["health"] == health);
        return (string)status!["advice"]!;
    }

    public void Configure(string settings, string unit = NativeUnit.Name) =>
        File.WriteAllText(SettingsFile, $"unit = {unit}\nsite = {NativeUnit.SiteSetting(_town.Site)}\n{settings}\n");

    public ChildProcess Start(params string[] arguments) => SlfEdge.Start([.. arguments, "--config", SettingsFile]);

    public Task<Outcome> RunAsync(params string[] arguments) =>
        SlfEdge.RunAsync([.. arguments, "--config", SettingsFile]);

    /// <summary>Starts the unit on a broker. The settings name it too, for <c>doctor</c>.</summary>
    public Task<NativeUnit> StartUnitAsync(RealBroker broker, string settings = "")
    {
        Configure($"broker = {broker.Url}\n{settings}");
        return NativeUnit.StartAsync(broker, "--config", SettingsFile);
    }

    public Task ReportAsync(UnitClient client, int count) =>
        client.ReportAsync(Traffic.Payloads(_town.Take(count), ReportsPerMessage));

    public string WriteLog(int count) => Folder.Write("log.csv", SampleMaps.Csv(_town.Take(count)));

    /// <summary>Runs <c>doctor</c>, which must print the finding, and fail only if that is a failure.</summary>
    public async Task AssertDoctorFindsAsync(string grade, string pattern)
    {
        Outcome outcome = await RunAsync("doctor");
        int exitCode = grade.StartsWith("FAIL", StringComparison.Ordinal) ? 1 : 0;
        bool isFound = Regex.IsMatch(outcome.Output, $"(?m)^{grade} .*{pattern}");
        Assert.True(isFound && outcome.ExitCode == exitCode, outcome.Output + outcome.Error);
    }

    public void Dispose() => Folder.Dispose();
}
