using Slf.Benchmarks;
using Slf.Benchmarks.Daemon;
using Slf.Benchmarks.Learner;
using Slf.Benchmarks.Paper;

Dictionary<string, Func<Bench, Task>> groups = new()
{
    ["accuracy"] = AccuracyRows.RunAsync,
    ["hardship"] = HardshipRows.RunAsync,
    ["speed"] = SpeedRows.RunAsync,
    ["paper"] = PaperRows.RunAsync,
    ["flood"] = FloodRows.RunAsync,
    ["daemon"] = ServiceRows.RunAsync,
    ["traffic"] = TrafficRows.RunAsync,
};

Dictionary<string, string> flags = [];
List<string> asked = [];
for (int i = 0; i < args.Length; i++)
{
    if (args[i] is "--binary" or "--data" or "--peers" && i + 1 < args.Length)
    {
        flags[args[i]] = Path.GetFullPath(args[++i]);
    }
    else
    {
        asked.Add(args[i]);
    }
}

if (!flags.TryGetValue("--binary", out string? binary) || !asked.All(groups.ContainsKey))
{
    Console.Error.WriteLine(
        $"usage: run [--binary FILE] [--data DIR] [--peers DIR] [{string.Join('|', groups.Keys)}]..."
    );
    return 2;
}

SlfEdge.Binary = binary;
var bench = new Bench(flags.GetValueOrDefault("--data"), flags.GetValueOrDefault("--peers"));
Console.WriteLine("| Measure | Result | Goal | Met |\n|---|---|---|---|");
foreach (string group in asked.Count > 0 ? asked : [.. groups.Keys])
{
    await groups[group](bench);
}

return bench.Missed == 0 ? 0 : 1;
