using Slf.Core.Geometry;
using Slf.Core.Learning.Street.Memory;
using Slf.Core.Maps;

namespace Slf.Core.Learning.Street.Change;

/// <summary>
/// A disc, in pixels, where the loss rose by <paramref name="StepDb"/> at about the report
/// <paramref name="OnsetSerial"/>.
/// </summary>
internal readonly record struct ChangedArea(float X, float Y, float RadiusPixels, long OnsetSerial, float StepDb = 0)
{
    /// <summary>
    /// The disc is an estimate, and positions have errors, so links that pass this near it are outdated too.
    /// </summary>
    private const float MarginPixels = 1;

    public bool IsCrossedBy(in Link link) => Blockage.SquaredDistance(link, X, Y) <= RadiusPixels * RadiusPixels;

    public bool Outdates(in StoredLink link) =>
        link.Serial < OnsetSerial && (this with { RadiusPixels = RadiusPixels + MarginPixels }).IsCrossedBy(link.Link);
}
