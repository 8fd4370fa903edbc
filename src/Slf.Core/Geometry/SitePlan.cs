namespace Slf.Core.Geometry;

/// <summary>
/// What a map of the town says of a site. Either list may be empty, and may reach far beyond the site.
/// </summary>
/// <param name="Buildings">Each footprint as its rings. A ring within another is a courtyard.</param>
/// <param name="Roads">The centre lines of roads that vehicles drive on.</param>
internal sealed record SitePlan(IReadOnlyList<GeoPoint[][]> Buildings, IReadOnlyList<GeoPoint[]> Roads);
