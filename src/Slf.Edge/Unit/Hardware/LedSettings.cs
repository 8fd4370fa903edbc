using Slf.Edge.Settings;

namespace Slf.Edge.Unit.Hardware;

internal enum LedMode
{
    Board,
    Gpio,
    Off,
}

/// <summary>The <c>[leds]</c> section. Pins are GPIO (BCM) numbers, not places on the header.</summary>
internal sealed record LedSettings(LedMode Mode, int GreenPin = 17, int YellowPin = 27, int RedPin = 22)
{
    private const int MaxPin = 511;

    /// <summary>
    /// An LED is lit by a low level, as when its other leg is on 3.3 V. Null means no for wired LEDs, and goes by the
    /// board for the board's own.
    /// </summary>
    public bool? ActiveLow { get; init; }

    /// <summary>A GPIO chip's label or device name. Null means the one behind a Raspberry Pi's header.</summary>
    public string? Chip { get; init; }

    /// <summary>A name under /sys/class/leds. Null means a Raspberry Pi's activity LED.</summary>
    public string? BoardLed { get; init; }

    public static LedSettings Read(SettingValues values)
    {
        string[] keys = ["leds.green", "leds.yellow", "leds.red"];
        int?[] given = [.. keys.Select(key => values.Whole(key, 0, MaxPin))];

        // A radio's HAT may use any pin, so none is driven unless the settings ask for it.
        var usual = new LedSettings(
            values.Choice("leds.mode", "board", "gpio", "off") switch
            {
                "board" => LedMode.Board,
                "gpio" => LedMode.Gpio,
                "off" => LedMode.Off,
                _ => given.Any(pin => pin is not null) ? LedMode.Gpio : LedMode.Board,
            }
        );
        int[] pins = [given[0] ?? usual.GreenPin, given[1] ?? usual.YellowPin, given[2] ?? usual.RedPin];
        for (int i = 0; i < pins.Length; i++)
        {
            if (given[i] is int pin && pins.Count(other => other == pin) > 1)
            {
                throw values.Fault(
                    keys[i],
                    $"shares GPIO {pin} with another LED (green {pins[0]}, "
                        + $"yellow {pins[1]}, red {pins[2]}); give each its own"
                );
            }
        }

        string? boardLed = values.Text("leds.board_led");
        bool? activeLow = values.Switch("leds.active_low");
        string? chip = values.Text("leds.chip");
        if (boardLed is not null && boardLed.Contains('/'))
        {
            throw values.Wrong("leds.board_led", $"a name in {BoardLamp.Folder}, such as ACT");
        }

        return new LedSettings(usual.Mode, pins[0], pins[1], pins[2])
        {
            ActiveLow = activeLow,
            Chip = chip,
            BoardLed = boardLed,
        };
    }
}
