using Slf.Edge.Unit.Hardware;

namespace Slf.Edge.Tools.Doctor;

/// <summary>The clock, the LEDs, the GNSS receiver and the processor's heat.</summary>
internal static class MachineChecks
{
    /// <summary>A Raspberry Pi slows itself down from here.</summary>
    private const double ThrottleCelsius = 80;

    /// <summary>No right clock shows a time before this program was written.</summary>
    private static readonly DateTimeOffset Earliest = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>Time for the first average from a receiver that sends one fix a second.</summary>
    private static readonly TimeSpan AntennaPatience = TimeSpan.FromSeconds(FixAverage.FixesPerUpdate + 2);

    public static Finding Clock(DateTimeOffset now) =>
        Clock(now, !OperatingSystem.IsLinux() || Libc.IsClockSynchronised());

    public static Finding Clock(DateTimeOffset now, bool isSynchronised)
    {
        const string Mend =
            "TLS and the journal need the date, though learning does not; run 'timedatectl set-ntp true', and check that a time server can be reached";
        string time = $"{now.UtcDateTime:yyyy-MM-dd HH:mm} UTC";
        return now < Earliest ? new(Grade.Warn, "clock", $"{time} is in the past. {Mend}")
            : !isSynchronised ? new(Grade.Warn, "clock", $"{time}, not set by a time server. {Mend}")
            : new(Grade.Ok, "clock", time);
    }

    /// <summary>Looks without claiming, since a running daemon holds the pins. A unit works without LEDs, so nothing here fails.</summary>
    public static Finding Leds(LedSettings leds)
    {
        const string Subject = "GPIO";
        try
        {
            if (leds.Mode != LedMode.Gpio)
            {
                return new(
                    Grade.Ok,
                    Subject,
                    leds.Mode == LedMode.Off
                        ? "the LEDs are turned off"
                        : $"no pins are used; the board's LED {BoardLamp.Find(leds.BoardLed)} shows the health"
                );
            }

            var chip = GpioChip.Find(leds.Chip);
            string pins = $"green on GPIO {leds.GreenPin}, yellow on {leds.YellowPin} and red on {leds.RedPin}";
            return Math.Max(leds.GreenPin, Math.Max(leds.YellowPin, leds.RedPin)) < chip.Lines
                ? new(
                    Grade.Ok,
                    Subject,
                    $"{pins} of {chip.Label}, through libgpiod {GpioChip.LibraryVersion()}; an identify request tests the wiring"
                )
                : new(
                    Grade.Warn,
                    Subject,
                    $"the settings put {pins}, but {chip.Label} has only {chip.Lines} lines: choose other pins under [leds]"
                );
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            return new(Grade.Warn, Subject, $"no status LEDs, as {fault.Message}");
        }
    }

    public static async Task<Finding> AntennaAsync(
        NmeaSource source,
        bool daemonRuns,
        TimeProvider time,
        CancellationToken stop
    )
    {
        const string Subject = "antenna";
        if (daemonRuns && source is SerialSource port && File.Exists(port.Device))
        {
            return new(
                Grade.Ok,
                Subject,
                $"{source} exists; two readers would garble it, so stop the daemon to have it listened to"
            );
        }

        using var tracker = AntennaTracker.Start(source, time, _ => { });
        for (
            long start = time.GetTimestamp();
            tracker is { Position: null, HasFailed: false } && time.GetElapsedTime(start) < AntennaPatience;

        )
        {
            await Task.Delay(TimeSpan.FromMilliseconds(50), time, stop);
        }

        return tracker.Trouble is { } trouble
            ? new(Grade.Fail, Subject, trouble)
            : new(
                Grade.Ok,
                Subject,
                $"{source} puts it at {tracker.Position?.Latitude:F6},{tracker.Position?.Longitude:F6}"
            );
    }

    /// <summary>Null where there is no sensor.</summary>
    public static Finding? Heat(double? celsius) =>
        celsius switch
        {
            null => null,
            >= ThrottleCelsius => new(
                Grade.Warn,
                "CPU",
                $"{celsius} °C, where a Raspberry Pi slows down: shade the cabinet, or fit a heat sink"
            ),
            _ => new(Grade.Ok, "CPU", $"{celsius} °C"),
        };
}
