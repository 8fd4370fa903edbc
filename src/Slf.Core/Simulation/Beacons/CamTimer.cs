using System.Numerics;

namespace Slf.Core.Simulation.Beacons;

/// <summary>
/// When a vehicle sends a CAM, by the generation rules of ETSI EN 302 637-2: on a change of place, heading or speed,
/// then three more times at that interval, and otherwise once a second.
/// </summary>
internal sealed class CamTimer
{
    /// <summary>The time between checks, which is also the least between two CAMs.</summary>
    public const float TickSeconds = 0.1f;

    private const int MostTicks = 10;
    private const int Repeats = 3;
    private const float MovedMetres = 4;
    private const float TurnedDegrees = 4;
    private const float SpeedChangeMps = 0.5f;

    private (Vector2 Place, float SpeedMps, float HeadingDeg) _lastSent;
    private int _ticksSinceSent = MostTicks;
    private int _intervalTicks = MostTicks;
    private int _repeatsLeft;

    /// <summary>To be asked once a tick.</summary>
    public bool IsDue(Vector2 place, float speedMps, float headingDeg)
    {
        _ticksSinceSent++;
        bool hasChanged =
            Vector2.Distance(place, _lastSent.Place) > MovedMetres
            || Math.Abs(speedMps - _lastSent.SpeedMps) > SpeedChangeMps
            || Math.Abs(MathF.IEEERemainder(headingDeg - _lastSent.HeadingDeg, 360)) > TurnedDegrees;
        if (hasChanged)
        {
            _intervalTicks = Math.Min(_ticksSinceSent, MostTicks);
            _repeatsLeft = Repeats;
        }
        else if (_ticksSinceSent < _intervalTicks)
        {
            return false;
        }
        else if (--_repeatsLeft <= 0)
        {
            _intervalTicks = MostTicks;
        }

        _lastSent = (place, speedMps, headingDeg);
        _ticksSinceSent = 0;
        return true;
    }
}
