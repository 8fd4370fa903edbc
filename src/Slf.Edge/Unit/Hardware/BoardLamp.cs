using Iot.Device.BoardLed;

namespace Slf.Edge.Unit.Hardware;

/// <summary>The board's own LED, lit for any colour.</summary>
internal sealed class BoardLamp : ILamps
{
    public const string Folder = "/sys/class/leds";

    /// <summary>A Raspberry Pi's activity LED, since kernel 6.1 and before it.</summary>
    private static readonly string[] ActivityNames = ["ACT", "led0"];

    private readonly BoardLed _led;
    private readonly string _formerTrigger;
    private readonly int _full;

    /// <param name="name">The LED's folder, relative to <see cref="Folder"/>.</param>
    public BoardLamp(string name)
    {
        _led = new BoardLed(name);
        _formerTrigger = _led.Trigger;
        _full = _led.MaxBrightness;

        // Zero also ends the kernel's trigger, which would blink the LED for the SD card.
        _led.Brightness = 0;
    }

    /// <summary>
    /// Checks that an LED exists and can be written, and returns its name. Null asks for the activity LED.
    /// </summary>
    /// <exception cref="IOException">It is missing or cannot be written.</exception>
    public static string Find(string? wanted, string folder = Folder)
    {
        string[] candidates = wanted is null ? ActivityNames : [wanted];
        string? name = candidates.FirstOrDefault(led => File.Exists(Path.Combine(folder, led, "brightness")));
        if (name is null)
        {
            throw new IOException(
                $"{folder} has no LED named {candidates[0]}: "
                    + "under [leds], set board_led to another, or mode to gpio or off"
            );
        }

        string path = Path.Combine(folder, name);
        if (!Libc.MayWrite(Path.Combine(path, "brightness")) || !Libc.MayWrite(Path.Combine(path, "trigger")))
        {
            throw new IOException(
                $"the user {Environment.UserName} may not write brightness and trigger in {path}: "
                    + "allow it with a udev rule, and restart the unit"
            );
        }

        return name;
    }

    public void Light(Colours colours) => _led.Brightness = colours == Colours.None ? 0 : _full;

    public void Dispose()
    {
        using (_led)
        {
            _led.Brightness = 0;
            _led.Trigger = _formerTrigger;
        }
    }
}
