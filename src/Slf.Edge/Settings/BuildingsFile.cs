using System.Text.Json;
using Slf.Core.Geometry;
using Slf.Core.Simulation;

namespace Slf.Edge.Settings;

/// <summary>The GeoJSON file that the <c>buildings</c> setting names.</summary>
internal sealed class BuildingsFile(string path)
{
    public static BuildingsFile Open(string path) => new(path);

    public SitePlan Read(Site site)
    {
        using var document = JsonDocument.Parse(File.ReadAllBytes(path));
        return new SitePlan(GeoJsonScene.Polygons(document.RootElement), []);
    }
}
