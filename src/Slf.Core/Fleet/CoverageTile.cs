using Slf.Core.Geometry;
using Slf.Core.Maps;

namespace Slf.Core.Fleet;

/// <summary>
/// The path loss from one transmitter to each pixel of a tile. It is NaN where no link has crossed, and off the map.
/// </summary>
internal sealed record CoverageTile(TileKey Key, float[] LossDb, float[] SigmaDb)
{
    public static CoverageTile Predict(FleetMap fleet, GeoPoint transmitter, Tile known)
    {
        var area = new TileArea(known.Key, 1, 1);
        var coverage = new CoverageTile(known.Key, new float[Tile.Pixels], new float[Tile.Pixels]);
        for (int at = 0; at < Tile.Pixels; at++)
        {
            GeoPoint receiver = area.ToGeo(at % TileKey.Size + 0.5, at / TileKey.Size + 0.5);
            coverage.LossDb[at] = float.NaN;
            coverage.SigmaDb[at] = float.NaN;
            if (known.Evidence[at] > 0 && receiver.IsValid)
            {
                Prediction prediction = fleet.Predict(transmitter, receiver);
                if (prediction.OnMap)
                {
                    coverage.LossDb[at] = (float)prediction.LossDb;
                    coverage.SigmaDb[at] = (float)prediction.SigmaDb;
                }
            }
        }

        return coverage;
    }
}
