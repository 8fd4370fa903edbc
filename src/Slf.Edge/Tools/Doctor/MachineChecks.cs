using Slf.Edge.Unit.Hardware;

namespace Slf.Edge.Tools.Doctor;

/// <summary>The clock, the LEDs, the GNSS receiver and the processor's heat.</summary>
internal static class MachineChecks
{
    /// <summary>A Raspberry Pi slows itself down from here.</summary>
    private const double ThrottleCelsius = 80;

    /// <summary>A clock that shows a time before this program was written is wrong.</summary>
    private static readonly DateTimeOffset Earliest = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>Time for the first average from a receiver that sends one fix a second.</summary>
    private static readonly TimeSpan AntennaTimeout = TimeSpan.FromSeconds(FixAverage.FixesPerUpdate + 2);

    public static Finding Clock(DateTimeOffset now) =>
        Clock(now, !OperatingSystem.IsLinux() || Libc.IsClockSynchronised());

    public static Finding Clock(DateTimeOffset now, bool isSynchronised)
    {
        const string Mend =
            "TLS and the journal need the date, though learning does not; "
            + "run 'timedatectl set-ntp true', and check that a time server can be reached";
        string time = $"{now.UtcDateTime:yyyy-MM-dd HH:mm} UTC";
        if (now < Earliest)
        {
            return Finding.Warn("clock", $"{time} is in the past. {Mend}");
        }

        if (!isSynchronised)
        {
            return Finding.Warn("clock", $"{time}, not set by a time server. {Mend}");
        }

        return Finding.Ok("clock", time);
    }

    /// <summary>
    /// Checks the pins without claiming them, since a running daemon holds them. A unit works without LEDs, so the
    /// worst grade is a warning.
    /// </summary>
    public static Finding Leds(LedSettings leds)
    {
        const string Subject = "GPIO";
        try
        {
            if (leds.Mode == LedMode.Off)
            {
                return Finding.Ok(Subject, "the LEDs are turned off");
            }

            if (leds.Mode == LedMode.Board)
            {
                string name = BoardLamp.Find(leds.BoardLed);
                string polarity = BoardLamp.IsActiveLow(name, leds.ActiveLow) ? ", and is driven as active low" : "";
                return Finding.Ok(Subject, $"no pins are used; the board's LED {name} shows the health{polarity}");
            }

            var chip = GpioChip.Find(leds.Chip);
            string pins = $"green on GPIO {leds.GreenPin}, yellow on {leds.YellowPin} and red on {leds.RedPin}";
            int highestPin = Math.Max(leds.GreenPin, Math.Max(leds.YellowPin, leds.RedPin));
            if (highestPin >= chip.Lines)
            {
                return Finding.Warn(
                    Subject,
                    $"the settings put {pins}, but {chip.Label} has only {chip.Lines} lines: "
                        + "choose other pins under [leds]"
                );
            }

            return Finding.Ok(
                Subject,
                $"{pins} of {chip.Label}, through libgpiod {GpioChip.LibraryVersion()}; "
                    + "an identify request tests the wiring"
            );
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            return Finding.Warn(Subject, $"no status LEDs, as {fault.Message}");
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
            return Finding.Ok(
                Subject,
                $"{source} exists; two readers would garble it, so stop the daemon to have it listened to"
            );
        }

        using var tracker = AntennaTracker.Start(source, time, _ => { });
        long start = time.GetTimestamp();
        while (tracker is { Position: null, HasFailed: false } && time.GetElapsedTime(start) < AntennaTimeout)
        {
            await Task.Delay(TimeSpan.FromMilliseconds(50), time, stop);
        }

        if (tracker.Trouble is { } trouble)
        {
            return Finding.Fail(Subject, trouble);
        }

        return Finding.Ok(
            Subject,
            $"{source} puts it at {tracker.Position?.Latitude:F6},{tracker.Position?.Longitude:F6}"
        );
    }

    /// <summary>Null where there is no sensor.</summary>
    public static Finding? Heat(double? celsius) =>
        celsius switch
        {
            null => null,
            >= ThrottleCelsius => Finding.Warn(
                "CPU",
                $"{celsius} °C, where a Raspberry Pi slows down: shade the cabinet, or fit a heat sink"
            ),
            _ => Finding.Ok("CPU", $"{celsius} °C"),
        };
}
