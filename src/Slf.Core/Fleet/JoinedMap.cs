using System.Numerics;
using System.Text.Json;
using System.Text.Json.Nodes;
using Slf.Core.Geometry;
using Slf.Core.Maps;

namespace Slf.Core.Fleet;

/// <summary>A unit with its map in memory.</summary>
internal readonly record struct HeldUnit(FleetUnit Unit, LoadedMap Loaded)
{
    public LossMap Map => Loaded.Map;

    /// <summary>Null for a map of the paper's learner.</summary>
    public StreetFormula? Street => Map.Formula as StreetFormula;
}

/// <summary>
/// The first unit's map, completed by its neighbours': their tiles are blended at its zoom, and read with its formula.
/// Only the tiles that a link crosses are blended, and the cache keeps them for the next.
/// </summary>
internal sealed class JoinedMap(HeldUnit[] units, MapCache cache)
{
    /// <summary>The formula reads this far from a link, and a mast's gain reaches as far.</summary>
    private const int ReachPixels = 2;

    /// <summary>Names these revisions of these maps in the cache.</summary>
    private readonly string _name = string.Join(',', units.Select(unit => unit.Unit.Summary.Serial));

    private PixelGrid Grid => units[0].Map.Grid;

    /// <summary>
    /// True if two maps' fields mean the same. A map that was learned from heard packets alone takes unknown ground
    /// for open, and would paint streets through the blocks of one that knows what was missed.
    /// </summary>
    public static bool CanJoin(HeldUnit one, HeldUnit other) =>
        one.Street is { } first && other.Street is { } second && first.Chance is null == second.Chance is null;

    /// <summary>Null if the link is longer than any map can be.</summary>
    public Prediction? Predict(GeoPoint tx, GeoPoint rx)
    {
        PixelGrid window = WindowRound(Grid.ToLink(tx, rx));
        if (!window.IsValid)
        {
            return null;
        }

        StreetFormula formula = cache.Get(_name, 0, () => (JoinFormula(), FleetUnit.BytesPerMap))!;
        Link link = window.ToLink(tx, rx);
        List<Tile> tiles = [];
        for (int index = 0; index < window.TileColumns * window.TileRows; index++)
        {
            (int row, int column) = Math.DivRem(index, window.TileColumns);
            TileKey key = window.KeyAt(column, row);
            if (PassesNear(link, column, row))
            {
                tiles.Add(cache.Get((_name, key), 0, () => (JoinTile(key, formula), FleetUnit.BytesPerTile))!);
            }
        }

        // Two units may have seen the same change, so the worst counts and not the sum.
        float blockedDb = units.Max(unit => Blockage.TotalLossDb(unit.Street!.Blockages, unit.Map.Grid.ToLink(tx, rx)));
        Prediction prediction = formula.Predict(new TileRaster(window, tiles), link);
        return prediction with { LossDb = prediction.LossDb + blockedDb };
    }

    private static bool PassesNear(in Link link, int column, int row)
    {
        const float Half = TileKey.Size / 2f;
        float toCorner = MathF.Sqrt(2) * (Half + ReachPixels);
        float squared = Blockage.SquaredDistance(link, column * TileKey.Size + Half, row * TileKey.Size + Half);
        return squared <= toCorner * toCorner;
    }

    /// <summary>The smallest grid round a link. It may reach beyond the first unit's own.</summary>
    private PixelGrid WindowRound(Link link)
    {
        static int TileAt(float pixel) => (int)Math.Floor(pixel / TileKey.Size);
        int left = TileAt(Math.Min(link.TxX, link.RxX) - ReachPixels);
        int top = TileAt(Math.Min(link.TxY, link.RxY) - ReachPixels);
        TileKey corner = Grid.KeyAt(left, top);
        return Grid with
        {
            FirstTileX = corner.X,
            FirstTileY = corner.Y,
            TileColumns = TileAt(Math.Max(link.TxX, link.RxX) + ReachPixels) - left + 1,
            TileRows = TileAt(Math.Max(link.TxY, link.RxY) + ReachPixels) - top + 1,
        };
    }

    /// <summary>
    /// The first unit's constants without those that name places in its own grid. Unknown ground is as built-up as the
    /// units find on average.
    /// </summary>
    private StreetFormula JoinFormula()
    {
        StreetFormula own = units[0].Street!;
        double unknownPerMetre = units.Average(unit => unit.Street!.UnknownFieldDbPerMetre / unit.Street.SaturationDb);
        JsonObject constants = own.ToJson();
        constants["unknown_field_db_per_m"] = unknownPerMetre * own.SaturationDb;
        constants["blockages"] = new JsonArray();
        constants["hearing"]?["masts"] = new JsonArray();
        using var document = JsonDocument.Parse(constants.ToJsonString());
        return StreetFormula.Parse(document.RootElement);
    }

    private Tile JoinTile(TileKey key, StreetFormula formula)
    {
        var blend = new TileBlend(key);
        blend.StartFrom(formula.UnknownFieldDbPerMetre / formula.SaturationDb);
        foreach (LossMap map in units.Select(unit => unit.Map))
        {
            foreach (Tile source in map.Tiles.All.Where(tile => Mosaic.Overlap(tile.Key, key)))
            {
                blend.Add(WithoutMasts(source, map), map.Formula);
            }
        }

        return blend.Finish(formula.SaturationDb);
    }

    /// <summary>The joined map is for vehicles, and one beside a mast does not have the mast's gain.</summary>
    private static Tile WithoutMasts(Tile source, LossMap map)
    {
        (int row, int column) = Math.DivRem(map.Grid.IndexOf(source.Key), map.Grid.TileColumns);
        Tile? copy = null;
        foreach (Vector2 mast in ((StreetFormula)map.Formula).Masts)
        {
            for (int corner = 0; corner < 4; corner++)
            {
                int x = (int)Math.Floor(mast.X - 0.5) + corner % 2 - column * TileKey.Size;
                int y = (int)Math.Floor(mast.Y - 0.5) + corner / 2 - row * TileKey.Size;
                if (x is >= 0 and < TileKey.Size && y is >= 0 and < TileKey.Size)
                {
                    copy ??= Copy(source);
                    copy.Local[y * TileKey.Size + x] = 0;
                }
            }
        }

        return copy ?? source;
    }

    private static Tile Copy(Tile source)
    {
        var copy = new Tile(source.Key);
        source.Field.CopyTo(copy.Field);
        source.Local.CopyTo(copy.Local);
        source.Evidence.CopyTo(copy.Evidence);
        return copy;
    }
}
