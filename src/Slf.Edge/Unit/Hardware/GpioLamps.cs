using System.Device.Gpio;

namespace Slf.Edge.Unit.Hardware;

/// <summary>A green, a yellow and a red LED on GPIO pins.</summary>
internal sealed class GpioLamps : ILamps
{
    private readonly GpioController _controller;
    private readonly (Colours Colour, int Pin)[] _leds;
    private readonly bool _activeLow;
    private Colours _lit;

    /// <summary>Takes over the driver, and claims the pins with their LEDs dark.</summary>
    /// <exception cref="IOException">A pin cannot be claimed.</exception>
    public GpioLamps(GpioDriver driver, LedSettings settings)
    {
        _controller = new GpioController(driver);
        _leds =
        [
            (Colours.Green, settings.GreenPin),
            (Colours.Yellow, settings.YellowPin),
            (Colours.Red, settings.RedPin),
        ];
        _activeLow = settings.ActiveLow ?? false;
        foreach ((_, int pin) in _leds)
        {
            try
            {
                // libgpiod 1 answers a line that the chip lacks with a null pointer, which must not reach the driver.
                if (pin >= _controller.PinCount)
                {
                    throw new IOException("the chip has no such line");
                }

                _controller.OpenPin(pin, PinMode.Output, Level(lit: false));
            }
            catch (Exception fault)
            {
                _controller.Dispose();
                throw new IOException(
                    $"GPIO {pin} cannot be used ({fault.Message.TrimEnd('.')}): choose a free pin under [leds]",
                    fault
                );
            }
        }
    }

    public void Light(Colours colours)
    {
        foreach ((Colours colour, int pin) in _leds)
        {
            if ((colours ^ _lit).HasFlag(colour))
            {
                _controller.Write(pin, Level(colours.HasFlag(colour)));
            }
        }

        _lit = colours;
    }

    public void Dispose()
    {
        using (_controller)
        {
            Light(Colours.None);
        }
    }

    private PinValue Level(bool lit) => lit != _activeLow;
}
