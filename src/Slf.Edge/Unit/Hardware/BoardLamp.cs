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
        (_formerTrigger, _full) = (_led.Trigger, _led.MaxBrightness);

        // Zero also ends the kernel's trigger, which would blink the LED for the SD card.
        _led.Brightness = 0;
    }

    /// <summary>The name of the wanted LED, or with null of the activity LED, once it is known to be there and writable.</summary>
    /// <exception cref="IOException">It is not.</exception>
    public static string Find(string? wanted, string folder = Folder)
    {
        string name = (wanted is null ? ActivityNames : [wanted]).FirstOrDefault(name =>
            File.Exists(Path.Combine(folder, name, "brightness"))
        )
            ?? throw new IOException(
                $"{folder} has no LED named {wanted ?? ActivityNames[0]}: under [leds], set board_led to another, or mode to gpio or off"
            );
        return
            Libc.MayWrite(Path.Combine(folder, name, "brightness"))
            && Libc.MayWrite(Path.Combine(folder, name, "trigger"))
            ? name
            : throw new IOException(
                $"the user {Environment.UserName} may not write brightness and trigger in {Path.Combine(folder, name)}: allow it with a udev rule, and restart the unit"
            );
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
