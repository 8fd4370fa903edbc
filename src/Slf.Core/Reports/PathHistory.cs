using System.Numerics;
using System.Runtime.CompilerServices;

namespace Slf.Core.Reports;

/// <summary>A place that a sender passed: metres east and north of where it is now, and how long ago.</summary>
internal readonly record struct PathPoint(Vector2 OffsetMetres, float AgeSeconds);

/// <summary>
/// The corners of the way that a sender came, newest first. It takes 24 bytes, so that a report needs no allocation.
/// </summary>
internal readonly record struct PathHistory
{
    public const int MostPoints = 8;

    /// <summary>A leg is stored in steps of this size. Finer steps would shorten the longest leg, now 254 m.</summary>
    private const float StepMetres = 2;

    /// <summary>A point is kept as a corner if leaving it out would move the path by more than this.</summary>
    private const float ToleranceMetres = 2.5f;

    private const float LongestLegMetres = StepMetres * (sbyte.MaxValue - 1);

    private readonly Legs _legs;

    /// <param name="points">The sender's earlier places, newest first, with ages that do not fall.</param>
    public PathHistory(ReadOnlySpan<PathPoint> points)
    {
        Vector2 corner = Vector2.Zero;
        for (int leg = 0; leg < MostPoints && !points.IsEmpty; leg++)
        {
            int count = StraightCount(corner, points);
            if (count == 0)
            {
                return;
            }

            PathPoint end = points[count - 1];
            Vector2 steps = Vector2.Round((end.OffsetMetres - corner) / StepMetres);
            byte ageSeconds = (byte)Math.Clamp(MathF.Round(end.AgeSeconds), 1, byte.MaxValue);
            _legs[leg] = new Leg((sbyte)steps.X, (sbyte)steps.Y, ageSeconds);
            corner += steps * StepMetres;
            points = points[count..];
        }
    }

    public bool IsEmpty => _legs[0].AgeSeconds == 0;

    /// <summary>Writes the corners, and returns how many there are.</summary>
    public int CopyTo(Span<PathPoint> points)
    {
        Vector2 corner = Vector2.Zero;
        int count = 0;
        while (count < MostPoints && _legs[count].AgeSeconds > 0)
        {
            corner += new Vector2(_legs[count].East, _legs[count].North) * StepMetres;
            points[count] = new PathPoint(corner, _legs[count].AgeSeconds);
            count++;
        }

        return count;
    }

    public bool Equals(PathHistory other) => ((ReadOnlySpan<Leg>)_legs).SequenceEqual(other._legs);

    public override int GetHashCode() => _legs[0].GetHashCode();

    /// <summary>How many of the points one straight leg from the corner can stand for.</summary>
    private static int StraightCount(Vector2 corner, ReadOnlySpan<PathPoint> points)
    {
        for (int last = 0; last < points.Length; last++)
        {
            Vector2 leg = points[last].OffsetMetres - corner;
            if (!(leg.Length() <= LongestLegMetres))
            {
                return last;
            }

            foreach (PathPoint between in points[..last])
            {
                Vector2 toPoint = between.OffsetMetres - corner;
                float along = Math.Clamp(Vector2.Dot(toPoint, leg) / (leg.LengthSquared() + 1e-6f), 0, 1);
                if (Vector2.Distance(toPoint, along * leg) > ToleranceMetres)
                {
                    return last;
                }
            }
        }

        return points.Length;
    }

    /// <summary>An age of 0 ends the path.</summary>
    private readonly record struct Leg(sbyte East, sbyte North, byte AgeSeconds);

    [InlineArray(MostPoints)]
    private struct Legs
    {
        private Leg _first;
    }
}
