using Slf.Core.Geometry;
using Slf.Core.Learning;
using Slf.Core.Learning.Factory;
using Slf.Edge.Unit.Configuration;

namespace Slf.Edge.Unit.Learning;

/// <summary>The map that a unit's settings ask for.</summary>
internal static class WantedMap
{
    /// <summary>A saved map is of the configured site if their centres, and their radii, differ by less than this share of its radius.</summary>
    private const double SiteTolerance = 0.2;

    /// <summary>An empty map of the configured site; null if there is none.</summary>
    /// <exception cref="MapSizeException">It is too large or, with no site, would be.</exception>
    public static ILearner? NewMap(this DaemonSettings settings)
    {
        ILearner Create(Site site) =>
            LearnerFactory.Create(
                site,
                settings.PixelMetres
                    ?? LearnerFactory.FittingPixelMetres(site, PixelGrid.DefaultPixelMetres, settings.Learner),
                settings.Learner
            );
        if (settings is { Reports.Site: null, PixelMetres: not null })
        {
            Create(new Site(default, Site.DefaultRadiusMetres));
        }

        return settings.Reports.Site is { } site ? Create(site) : null;
    }

    /// <summary>An empty map of a site that reports chose, at the nearest pixel that fits it.</summary>
    public static ILearner NewMap(this DaemonSettings settings, Site found) =>
        LearnerFactory.Create(
            found,
            LearnerFactory.FittingPixelMetres(
                found,
                settings.PixelMetres ?? PixelGrid.DefaultPixelMetres,
                settings.Learner
            ),
            settings.Learner
        );

    /// <summary>How a saved map departs from the settings, to follow "it is"; null if it can be resumed.</summary>
    public static string? DifferenceOf(this DaemonSettings settings, ILearner saved) =>
        settings.Reports.Site switch
        {
            { } site when site.Centre.DistanceMetres(saved.Site.Centre) > SiteTolerance * saved.Site.RadiusMetres =>
                "of another site",
            { } site
                when settings.RadiusIsNamed
                    && Math.Abs(site.RadiusMetres / saved.Site.RadiusMetres - 1) > SiteTolerance =>
                "of a site of another radius",
            _ when settings.PixelMetres is { } pixel && Math.Abs(Math.Log2(pixel / saved.Grid.PixelMetres)) > 0.501 =>
                "of another pixel size",
            _ when settings.LearnerIsNamed && settings.Learner.Name != saved.Name => "of another learner",
            _ => null,
        };
}
