using System.Collections.Concurrent;
using System.Device.Gpio;

namespace Slf.Testing;

/// <summary>A chip of 28 lines that remembers their levels, and can be made to fail.</summary>
internal sealed class FakeGpioDriver : GpioDriver
{
    private readonly ConcurrentDictionary<int, PinMode> _modes = new();
    private readonly ConcurrentDictionary<int, PinValue> _levels = new();

    public int? BusyPin { get; init; }

    public bool IsBroken { get; set; }

    public bool IsDisposed { get; private set; }

    public IEnumerable<int> OpenPins => _modes.Keys.Order();

    public int[] HighPins => [.. _levels.Where(pin => pin.Value == PinValue.High).Select(pin => pin.Key).Order()];

    protected override int PinCount => 28;

    protected override void OpenPin(int pinNumber) =>
        _modes[pinNumber] = pinNumber == BusyPin ? throw new IOException("Device or resource busy") : PinMode.Input;

    protected override void ClosePin(int pinNumber) => _modes.TryRemove(pinNumber, out _);

    protected override void SetPinMode(int pinNumber, PinMode mode) => _modes[pinNumber] = mode;

    protected override PinMode GetPinMode(int pinNumber) => _modes[pinNumber];

    protected override bool IsPinModeSupported(int pinNumber, PinMode mode) => true;

    protected override PinValue Read(int pinNumber) => _levels[pinNumber];

    protected override void Write(int pinNumber, PinValue value) =>
        _levels[pinNumber] = IsBroken ? throw new IOException("No such device") : value;

    protected override WaitForEventResult WaitForEvent(
        int pinNumber,
        PinEventTypes eventTypes,
        CancellationToken cancellationToken
    ) => throw new NotSupportedException();

    protected override void AddCallbackForPinValueChangedEvent(
        int pinNumber,
        PinEventTypes eventTypes,
        PinChangeEventHandler callback
    ) => throw new NotSupportedException();

    protected override void RemoveCallbackForPinValueChangedEvent(int pinNumber, PinChangeEventHandler callback) =>
        throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        IsDisposed = true;
        base.Dispose(disposing);
    }
}
