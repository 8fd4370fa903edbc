using System.Device.Gpio;

namespace Slf.Edge.Unit.Hardware;

/// <summary>
/// Shows a unit's health on its LEDs. LEDs that are missing or that fail cost one warning and nothing else.
/// </summary>
internal sealed class StatusLeds : IDisposable
{
    /// <summary>Longer gives a technician more time to look round, and hides the health for longer.</summary>
    public const int IdentifySeconds = 10;

    private readonly Lock _gate = new();
    private readonly TimeProvider _time;
    private readonly Action<string> _warn;
    private readonly ITimer _timer;
    private ILamps? _lamps;
    private Health _health = Health.Starting;
    private long? _identifyStart;
    private LedPattern? _pattern;
    private long _step;

    /// <summary>Takes over the lamps, if there are any, and shows <see cref="Health.Starting"/>.</summary>
    public StatusLeds(ILamps? lamps, TimeProvider time, Action<string> warn)
    {
        _lamps = lamps;
        _time = time;
        _warn = warn;
        _timer = time.CreateTimer(_ => Advance(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        Advance();
    }

    /// <param name="settings">Which LEDs.</param>
    /// <param name="time">Paces the patterns.</param>
    /// <param name="warn">Is told, once, why there are no LEDs.</param>
    /// <param name="driver">Stands in for the system's GPIO chip.</param>
    public static StatusLeds Open(
        LedSettings settings,
        TimeProvider time,
        Action<string> warn,
        Func<GpioDriver>? driver = null
    )
    {
        ILamps? lamps = null;
        try
        {
            lamps = settings.Mode switch
            {
                LedMode.Gpio => new GpioLamps(driver?.Invoke() ?? GpioChip.Find(settings.Chip).OpenDriver(), settings),
                LedMode.Board => OpenBoardLamp(settings),
                _ => null,
            };
        }
        catch (Exception fault)
        {
            // The drivers throw many types, plain Exception among them, and none is worth stopping a unit for.
            warn(Warning(fault));
        }

        return new StatusLeds(lamps, time, warn);
    }

    public void Show(Health health)
    {
        lock (_gate)
        {
            _health = health;
            if (_pattern != LedPattern.Identify && _pattern != LedPattern.Of(health))
            {
                Advance();
            }
        }
    }

    /// <summary>Flashes every LED for <see cref="IdentifySeconds"/>. False if there are none.</summary>
    public bool Identify()
    {
        lock (_gate)
        {
            _identifyStart = _time.GetTimestamp();
            if (_pattern != LedPattern.Identify)
            {
                Advance();
            }

            return _lamps is not null;
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _timer.Dispose();
            try
            {
                _lamps?.Dispose();
            }
            catch (Exception)
            {
                // LEDs that cannot be put out are released when the process ends.
            }

            _lamps = null;
        }
    }

    private static BoardLamp OpenBoardLamp(LedSettings settings)
    {
        string name = BoardLamp.Find(settings.BoardLed);
        return new BoardLamp(name, BoardLamp.IsActiveLow(name, settings.ActiveLow));
    }

    private static string Warning(Exception fault) =>
        $"running without status LEDs: {fault.Message.ReplaceLineEndings(" ")}";

    /// <summary>Shows the next step, and sleeps until the one after.</summary>
    private void Advance()
    {
        lock (_gate)
        {
            if (_lamps is null)
            {
                return;
            }

            bool identifying =
                _identifyStart is long start && _time.GetElapsedTime(start).TotalSeconds < IdentifySeconds;
            LedPattern wanted = identifying ? LedPattern.Identify : LedPattern.Of(_health);
            _step = wanted == _pattern ? _step + 1 : 0;
            _pattern = wanted;
            (Colours lit, TimeSpan length) = wanted.Step(_step);
            try
            {
                _lamps.Light(lit);
                _timer.Change(length, Timeout.InfiniteTimeSpan);
            }
            catch (Exception fault)
            {
                _warn(Warning(fault));
                Dispose();
            }
        }
    }
}
