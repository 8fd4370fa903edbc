using System.Diagnostics;
using Slf.Core.Simulation;

namespace Slf.Edge.Tools.Demo;

/// <summary>Paces a town's traffic into a unit, shows how the unit does, and draws the result.</summary>
internal sealed class DemoRun(DemoOptions options, TownSimulator town, DemoUnit unit, DemoScreen screen)
{
    /// <summary>Four blocks across, so that a street is wider than a character of the terminal's map.</summary>
    private const double TownMetres = 330;

    /// <summary>More reports give a sharper map, and need a faster machine to learn them in time.</summary>
    private const int Reports = 40_000;

    private const int StayReportsPerSecond = 200;

    /// <summary>A machine that cannot keep up sends fewer reports, and still ends on time.</summary>
    private const int MostReportsPerTick = 4000;

    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(100);

    private long _sent;

    public static async Task RunAsync(DemoOptions options, TextWriter output, CancellationToken stop)
    {
        var town = new TownSimulator(options.Seed, TownMetres);
        await using DemoUnit unit = await DemoUnit.StartAsync(town.Site, options);
        using var screen = new DemoScreen(output, unit, options);
        await new DemoRun(options, town, unit, screen).PlayAsync(stop);
    }

    private async Task PlayAsync(CancellationToken stop)
    {
        // Most of the map comes from the first few thousand reports, so the traffic starts thin and thickens.
        bool wasCutShort = await DriveAsync(
            options.Duration,
            elapsed => Reports * Math.Pow(Math.Min(elapsed / options.Duration, 1), 3),
            stop
        );
        Score score = await unit.SyncAsync();
        await File.WriteAllBytesAsync(
            options.PicturePath,
            TownPicture.ToPng(town.Scene, unit.Map!, score),
            CancellationToken.None
        );
        if (options.Stay && !wasCutShort)
        {
            screen.Stay();
            long before = _sent;
            await DriveAsync(TimeSpan.MaxValue, elapsed => before + StayReportsPerSecond * elapsed.TotalSeconds, stop);
            score = unit.Score;
        }

        screen.End(score);
    }

    /// <returns>True if the user stopped it.</returns>
    private async Task<bool> DriveAsync(TimeSpan duration, Func<TimeSpan, double> reportsDue, CancellationToken stop)
    {
        long began = Stopwatch.GetTimestamp();
        while (!stop.IsCancellationRequested && !screen.QuitWasPressed())
        {
            TimeSpan elapsed = Stopwatch.GetElapsedTime(began);
            int count = (int)Math.Min(reportsDue(elapsed) - _sent, MostReportsPerTick);
            await unit.SendAsync(town.Take(count));
            _sent += count;
            if (elapsed >= duration)
            {
                return false;
            }

            screen.Show(elapsed);
            await Task.Delay(Tick, CancellationToken.None);
        }

        return true;
    }
}
