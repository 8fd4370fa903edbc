using Iot.Device.BoardLed;

namespace Slf.Edge.Unit.Hardware;

/// <summary>The board's own LED, lit for any colour.</summary>
internal sealed class BoardLamp : ILamps
{
    public const string Folder = "/sys/class/leds";

    private const string ModelFile = "/sys/firmware/devicetree/base/model";
    private const string NoTrigger = "none";

    private static readonly string[] Pi5Models = ["Raspberry Pi 5", "Raspberry Pi Compute Module 5"];

    /// <summary>A Raspberry Pi's activity LED, since kernel 6.1 and before it.</summary>
    private static readonly string[] ActivityNames = ["ACT", "led0"];

    private readonly BoardLed _led;
    private readonly string _triggerFile;
    private readonly string _formerTrigger;
    private readonly int _formerBrightness;
    private readonly int _lit;
    private readonly int _dark;

    /// <param name="name">The LED's folder, relative to <see cref="Folder"/>.</param>
    /// <param name="activeLow">It is lit at brightness 0.</param>
    public BoardLamp(string name, bool activeLow)
    {
        _triggerFile = Path.Combine(Folder, name, "trigger");
        _formerTrigger = ReadTrigger(_triggerFile);
        _led = new BoardLed(name);
        _formerBrightness = _formerTrigger == NoTrigger ? _led.Brightness : 0;
        _lit = activeLow ? 0 : _led.MaxBrightness;
        _dark = activeLow ? _led.MaxBrightness : 0;

        // Zero also ends the kernel's trigger, which would blink the LED for the SD card.
        _led.Brightness = 0;
    }

    /// <summary>
    /// Whether an LED is lit at brightness 0: as the settings say, or else only for a Raspberry Pi 5's activity LED,
    /// which is reported to be (raspberrypi/linux, issue 6783).
    /// </summary>
    public static bool IsActiveLow(string name, bool? setting, string modelFile = ModelFile)
    {
        string model = File.Exists(modelFile) ? File.ReadAllText(modelFile) : "";
        bool isPi5 = Pi5Models.Any(start => model.StartsWith(start, StringComparison.Ordinal));
        return setting ?? (isPi5 && ActivityNames.Contains(name));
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

    public void Light(Colours colours) => _led.Brightness = colours == Colours.None ? _dark : _lit;

    public void Dispose()
    {
        using (_led)
        {
            _led.Brightness = _formerBrightness;
        }

        // The bindings also refuse to set the last trigger of the list.
        if (_formerTrigger != NoTrigger)
        {
            File.WriteAllText(_triggerFile, _formerTrigger);
        }
    }

    /// <summary>
    /// The kernel lists every trigger, with the present one in brackets. The bindings miss it when it is the last.
    /// </summary>
    private static string ReadTrigger(string file)
    {
        string[] parts = File.ReadAllText(file).Split('[', ']');
        return parts is [_, string present, _] ? present : NoTrigger;
    }
}
