using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using Slf.Edge.Mqtt;
using Slf.Edge.Tests.Commands;
using Slf.Edge.Tools.Demo;

namespace Slf.Edge.Tests.Research;

public sealed class DemoTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly TcpListener _taken = new(IPAddress.Loopback, 0);

    public DemoTests() => _taken.Start();

    private IPEndPoint Taken => (IPEndPoint)_taken.LocalEndpoint;

    public void Dispose()
    {
        _taken.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public async Task With_its_usual_port_taken_and_its_output_piped_it_still_learns_the_town_and_ends()
    {
        using var output = new StringWriter();
        var options = new DemoOptions
        {
            Duration = TimeSpan.FromSeconds(1),
            Listen = new ListenOptions(Taken),
            AnyPortWillDo = true,
            Http = Taken,
            AnyHttpPortWillDo = true,
            PicturePath = _folder["demo.png"],
        };
        await DemoRun.RunAsync(options, output, CancellationToken.None).WaitAsync(Wait.Deadline);

        string text = output.ToString();
        Assert.Matches($@"mosquitto_sub -h 127\.0\.0\.1 -p (?!{Taken.Port} )\d+ ", text);
        Assert.Matches($@"Open http://127\.0\.0\.1:(?!{Taken.Port}/)\d+/ ", text);
        MatchCollection scores = Regex.Matches(text, @"Brier score +(0\.\d+) +(0\.\d+)");
        Assert.Equal(2, scores.Count);
        Assert.All(scores, score =>
        {
            double Column(int number) => double.Parse(score.Groups[number].Value, CultureInfo.InvariantCulture);
            Assert.True(Column(1) < Column(2), $"the unit does not beat distance alone:\n{text}");
        });
        Assert.DoesNotContain('\e', text);
        Assert.Equal("PNG"u8, File.ReadAllBytes(options.PicturePath).AsSpan(1, 3));
    }

    [Fact]
    public async Task Stopped_before_its_first_report_it_ends_in_order()
    {
        using var output = new StringWriter();
        await DemoRun
            .RunAsync(
                new DemoOptions { Stay = true, PicturePath = _folder["demo.png"] },
                output,
                new CancellationToken(canceled: true)
            )
            .WaitAsync(Wait.Deadline);
        Assert.Contains(" 0 learned", output.ToString());
    }

    [Fact]
    public async Task A_port_or_a_picture_that_was_named_and_cannot_be_had_is_refused_at_once()
    {
        (await Ran.Async("demo", "--listen", $"{Taken}", "--out", _folder["demo.png"])).AssertFails(1, $"{Taken}");
        (await Ran.Async("demo", "--listen", "0", "--http", $"{Taken}")).AssertFails(1, $"{Taken}");
        (await Ran.Async("demo", "--listen", "0", "--http", "0.0.0.0:0")).AssertFails(2, "must be on loopback");
        (await Ran.Async("demo", "--listen", "0", "--out", _folder["missing/demo.png"])).AssertFails(
            2,
            "--out must be a file in a folder that exists"
        );
    }

    [Fact]
    public void The_chart_draws_each_score_at_its_height_and_its_time()
    {
        var chart = new BrierChart();
        chart.Note(0.03, double.NaN);
        chart.Note(0.06, 0.25);
        chart.Note(0.09, 0.1);
        Assert.Equal([" 0.25  ▄ ", " 0.15  █ ", " 0.05  ██"], chart.Draw());
    }
}
