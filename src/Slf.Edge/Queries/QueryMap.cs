using Slf.Core.Geometry;
using Slf.Core.Maps;
using Slf.Core.Reports;

namespace Slf.Edge.Queries;

/// <summary>Predicts one link. A map that knows nothing of radios ignores their ids.</summary>
internal delegate Prediction LinkPredictor(
    GeoPoint tx,
    GeoPoint rx,
    RadioId txRadio = default,
    RadioId rxRadio = default
);

/// <summary>The map that a query is answered from.</summary>
/// <param name="Site">The area that it covers. Positions in metres are measured from the site's origin.</param>
/// <param name="Predict">Gives the answers: a live learner's prediction, or that of published tiles.</param>
/// <param name="Published">The tiles that the client can read for itself. They give <c>tile_loss_db</c>.</param>
/// <param name="Revision">The revision of those tiles.</param>
internal sealed record QueryMap(Site Site, LinkPredictor Predict, LossMap Published, long Revision)
{
    /// <summary>The error for a position, called <paramref name="what"/>, that lies outside the site.</summary>
    public string OutsideSite(string what) =>
        $"{what} is outside the site, which reaches {Site.RadiusMetres:0} m from its centre; the status gives the site";
}
