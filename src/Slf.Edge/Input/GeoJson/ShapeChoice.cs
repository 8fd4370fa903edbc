namespace Slf.Edge.Input.GeoJson;

/// <summary>
/// Chooses a file's buildings, or its roads, in one pass. Once any feature has the deciding tag, only that tag counts.
/// Until then every shape counts, but in an OpenStreetMap export not one that is tagged as something else.
/// </summary>
internal sealed class ShapeChoice(int mostPoints)
{
    private readonly ShapeSet _all = new(mostPoints);
    private readonly ShapeSet _unnamed = new(mostPoints);
    private readonly ShapeSet _tagged = new(mostPoints);
    private bool _isOsmExport;

    /// <summary>Some feature has the deciding tag.</summary>
    public bool GoesByTag { get; private set; }

    /// <summary>The file has shapes of this geometry, chosen or not.</summary>
    public bool HasShapes { get; private set; }

    public ShapeSet Chosen =>
        (GoesByTag, _isOsmExport) switch
        {
            (true, _) => _tagged,
            (false, true) => _unnamed,
            (false, false) => _all,
        };

    /// <param name="shapes">One feature's shapes.</param>
    /// <param name="tags">Its tags.</param>
    /// <param name="hasTag">It has the deciding tag, with any value.</param>
    /// <param name="isOfKind">That value, and its other tags, make it one of those wanted.</param>
    public void Add(ShapeSet shapes, in OsmTags tags, bool hasTag, bool isOfKind)
    {
        HasShapes |= !shapes.Bounds.IsEmpty;
        GoesByTag |= hasTag;
        _isOsmExport |= tags.HasOsmKey;
        if (isOfKind)
        {
            _tagged.Add(shapes);
        }

        if (GoesByTag)
        {
            _unnamed.Clear();
        }
        else if (tags.IsUnnamedKind)
        {
            _unnamed.Add(shapes);
        }

        if (_isOsmExport)
        {
            _all.Clear();
        }
        else
        {
            _all.Add(shapes);
        }
    }
}
