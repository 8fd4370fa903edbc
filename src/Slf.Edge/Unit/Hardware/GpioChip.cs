using System.Device.Gpio;
using System.Device.Gpio.Drivers;
using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Slf.Edge.Unit.Hardware;

/// <summary>
/// A GPIO chip. It is chosen by label, because the header's chip has changed its number between kernels.
/// </summary>
internal sealed record GpioChip(int Number, string Label, int Lines)
{
    private const string Prefix = "gpiochip";

    /// <summary>
    /// GPIO_GET_CHIPINFO_IOCTL, which fills a name and a label of 32 bytes each and a count of lines.
    /// </summary>
    private const uint GetChipInfo = 0x8044B401;

    /// <summary>Pi 5; Pi 4; Pi 3 and Zero 2.</summary>
    private static readonly string[] HeaderLabels = ["pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835"];

    public string Name => $"{Prefix}{Number}";

    /// <summary>The chip with this label or name. Null asks for the one behind a Raspberry Pi's header.</summary>
    /// <exception cref="IOException">There is none, or it may not be opened.</exception>
    public static GpioChip Find(string? wanted) => Choose(OperatingSystem.IsLinux() ? List() : [], wanted);

    /// <inheritdoc cref="Find"/>
    public static GpioChip Choose(IReadOnlyList<GpioChip> chips, string? wanted)
    {
        if (chips.Count == 0)
        {
            throw new IOException("this machine has no GPIO: set mode to board or off under [leds]");
        }

        bool IsWanted(GpioChip chip) =>
            wanted is null
                ? HeaderLabels.Contains(chip.Label)
                : wanted == chip.Label || Path.GetFileName(wanted) == chip.Name;
        if (chips.FirstOrDefault(IsWanted) is { } found)
        {
            return found;
        }

        string labels = string.Join(", ", chips.Select(chip => chip.Label).Distinct());
        throw new IOException(
            $"no GPIO chip is {wanted ?? "a Raspberry Pi's header"}: set chip under [leds] to one of {labels}"
        );
    }

    /// <summary>
    /// The major version of the libgpiod that is installed. Version 2 is in libgpiod.so.3, and version 1 in
    /// libgpiod.so.2.
    /// </summary>
    /// <exception cref="IOException">There is none.</exception>
    public static int LibraryVersion()
    {
        if (NativeLibrary.TryLoad("libgpiod.so.3", out _))
        {
            return 2;
        }

        if (NativeLibrary.TryLoad("libgpiod.so.2", out _))
        {
            return 1;
        }

        throw new IOException("GPIO needs libgpiod: install the package libgpiod3, or libgpiod2 on Bookworm");
    }

    /// <summary>
    /// Names the driver, since the controller's own choice crashes on a Pi 5 that has only libgpiod 2.
    /// </summary>
    public GpioDriver OpenDriver() => LibraryVersion() == 2 ? new LibGpiodV2Driver(Number) : new LibGpiodDriver(Number);

    /// <summary>
    /// Asks the kernel for the chips. The libgpiod 1 driver can list them too, but does not check for the null pointer
    /// that it gets for a chip that this user may not open.
    /// </summary>
    private static List<GpioChip> List()
    {
        List<GpioChip> chips = [];
        IOException? refusal = null;
        foreach (string path in Directory.GetFiles("/dev", Prefix + "*").Order(StringComparer.Ordinal))
        {
            try
            {
                using SafeFileHandle device = Libc.OpenDevice(path, write: true);
                byte[] info = new byte[68];
                bool isNumbered = int.TryParse(Path.GetFileName(path).AsSpan(Prefix.Length), out int number);
                if (isNumbered && Libc.Control(device, GetChipInfo, info) == 0)
                {
                    string label = Encoding.UTF8.GetString(info, 32, 32).Split('\0')[0];
                    int lines = BitConverter.ToInt32(info, 64);
                    chips.Add(new GpioChip(number, label, lines));
                }
            }
            catch (IOException fault)
            {
                refusal ??= new IOException(
                    $"{fault.Message}: to use GPIO, add the user {Environment.UserName} to the group gpio",
                    fault
                );
            }
        }

        if (chips.Count == 0 && refusal is not null)
        {
            throw refusal;
        }

        return chips;
    }
}
