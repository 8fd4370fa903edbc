using System.Text;
using Slf.Core.Geometry;
using Slf.Core.Reports;
using Slf.Core.Simulation;
using Slf.Edge.Input.Logs;
using Slf.Edge.Input.Reports;
using Slf.Edge.Tools.Replay;

namespace Slf.Edge.Tests.Reports;

/// <summary>
/// Damaged input never crashes or hangs a reader, and never yields a report that a learner cannot take. A failure names
/// its seed.
/// </summary>
public sealed class ReportMutationTests
{
    private static readonly SimulatedReport[] Sent = [.. SampleMaps.Town().Take(3)];

    private static readonly string[] Samples =
    [
        $"[{string.Join(',', Sent.Select(report => report.ToJson()))}]",
        string.Join('\n', Sent.Select(report => report.ToJson())),
        string.Join('\n', VanetzaMessages.Capture(Sent[..1])),
        VanetzaMessages.Flat(7, new GeoPoint(48.1, 11.5), -80, 1, 100),
        """{"tx_x":"1,5","tx_y":2,"r":[{"p":63}],"tx_id":"\u00e9","time":"2024-02-13T10:00:00Z"}""",
        SampleMaps.Csv(Sent),
        "Title\r\nTx X;Tx Y;\"RSSI (dBm)\";Date\r\n1,5;\"2\";\u221270;13.02.2024 10:00\r\n",
    ];

    private static readonly string[] Tokens =
    [
        "\"",
        "\\",
        "\\ud800",
        "{",
        "}",
        "[",
        "]",
        ",",
        ";",
        ":",
        "\n",
        "\r",
        "\0",
        " ",
        "NaN",
        "1e999",
        "-",
        "null",
        "\uFEFF",
        "99999999999999999999",
        "#",
        "/",
    ];

    [Fact]
    public Task The_decoder_survives_damaged_payloads() => MutateAsync(12_000, payload =>
        {
            var decoded = new Decoded("site = 48.1,11.5\n[mapping]\nrssi_dbm = r[0].p * 0.5 - 110");
            decoded.Decoder.Decode("vanetza/out/cam", payload, decoded);
            _ = decoded.Decoder.ReadLink(payload, out _);
            return decoded.Reports;
        });

    [Fact]
    public Task The_log_readers_survive_damaged_files() => MutateAsync(2500, file =>
        {
            List<Report> reports = [];
            var settings = new ReportSettings { Antenna = new GeoPoint(0, 0) };
            try
            {
                using LogFile log = LogFile.Open(new MemoryStream(file), "log", settings);
                using var batch = new ReportBatch();
                while (log.MoveNext())
                {
                    Assert.InRange(log.Cells().Count, 0, log.Columns.Count);
                    if (new ReportRules(settings).ToReport(log.Fields, out Report report) is null)
                    {
                        reports.Add(report);
                        batch.Add(batch.Encode(log.Fields));
                    }
                }
            }
            catch (FailureException refusal)
            {
                Assert.StartsWith("log", refusal.Message);
            }

            return reports;
        });

    private static Task MutateAsync(int cases, Func<byte[], List<Report>> read) =>
        Task.Run(() =>
            {
                int survivors = 0;
                for (int seed = 0; seed < cases; seed++)
                {
                    List<Report> reports = [];
                    byte[] input = Mutate(seed);
                    Exception? crash = Record.Exception(() => reports = read(input));
                    Assert.True(crash is null, $"seed {seed}: {Encoding.UTF8.GetString(input)}: {crash}");
                    Assert.True(
                        reports.TrueForAll(report =>
                            report.Tx.IsValid && report.Rx.IsValid && report.LossDb is >= 0 and <= 250
                        ),
                        $"seed {seed}"
                    );
                    survivors += reports.Count > 0 ? 1 : 0;
                }

                Assert.InRange(survivors, cases / 10, cases * 9 / 10);
            })
            .WaitAsync(2 * Wait.Deadline);

    private static byte[] Mutate(int seed)
    {
        var random = new Random(seed);
        List<byte> bytes = [.. Encoding.UTF8.GetBytes(Samples[seed % Samples.Length])];
        for (int edits = 1 + random.Next(4); edits > 0 && bytes.Count > 0; edits--)
        {
            int at = random.Next(bytes.Count);
            int length = Math.Min(1 + random.Next(12), bytes.Count - at);
            (int removed, byte[] inserted) = random.Next(6) switch
            {
                0 => (1, [(byte)random.Next(256)]),
                1 => (length, []),
                2 => (0, [.. bytes.GetRange(at, length)]),
                3 => (bytes.Count - at, []),
                _ => (random.Next(2), Encoding.UTF8.GetBytes(Tokens[random.Next(Tokens.Length)])),
            };
            bytes.RemoveRange(at, removed);
            bytes.InsertRange(at, inserted);
        }

        return [.. bytes];
    }
}
