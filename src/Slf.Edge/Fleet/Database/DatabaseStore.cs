using Npgsql;
using Slf.Core.Geometry;
using Slf.Core.Tiles;
using Slf.Edge.Fleet.Collecting;
using Slf.Edge.Unit.Storage;
using static Slf.Edge.Fleet.Database.FleetDatabase;

namespace Slf.Edge.Fleet.Database;

/// <summary>Keeps each unit's newest map in the database, a whole revision in one transaction.</summary>
internal sealed class DatabaseStore(FleetDatabase database) : IMapStore
{
    /// <summary>
    /// A lower revision comes from a collector that lags behind another, or from a unit that was replaced. It is
    /// refused for this long, by when a collector that lagged has heard the newer one. A replaced unit waits as long.
    /// </summary>
    public const int LagSeconds = 30;

    /// <summary>Collectors take turns at a unit. This lock does not hold up a status that refers to the row.</summary>
    private const string LockSql = "select 1 from slf.units where name = $1 for no key update";

    private const string StoredSql = """
        select manifest = $2, revision > $3 and written_at > now() - make_interval(secs => $4)
        from slf.sites where unit = $1
        """;

    private const string SiteSql = """
        insert into slf.sites (unit, revision, lat, lon, radius_m, manifest, geom)
        values ($1, $2, $3, $4, $5, $6, st_buffer(st_point($4, $3, 4326)::geography, $5)::geometry)
        on conflict (unit) do update
        set revision = excluded.revision, lat = excluded.lat, lon = excluded.lon, radius_m = excluded.radius_m,
            manifest = excluded.manifest, geom = excluded.geom,
            written_at = excluded.written_at, change = excluded.change
        """;

    private const string HoldsSql = "select 1 from slf.sites where unit = $1 and manifest = $2";
    private const string ChecksumsSql = "select z, x, y, checksum from slf.tiles where unit = $1";
    private const string ReadTileSql = "select geotiff from slf.tiles where (unit, z, x, y) = ($1, $2, $3, $4)";
    private const string RemoveTileSql = "delete from slf.tiles where (unit, z, x, y) = ($1, $2, $3, $4)";

    private const string AddTileSql = """
        insert into slf.tiles (unit, z, x, y, revision, checksum, geotiff, geom)
        values ($1, $2, $3, $4, $5, $6, $7, st_tileenvelope($2, $3, $4))
        """;

    public byte[]? ReadTile(string unit, TileKey key) =>
        database
            .Use(connection =>
                Query(
                    connection,
                    row => row.GetFieldValue<byte[]>(0),
                    Statement(ReadTileSql, unit, key.Z, key.X, key.Y)
                )
            )
            .FirstOrDefault();

    public bool Holds(string unit, byte[] manifestJson) =>
        database.Use(connection => Query(connection, _ => true, Statement(HoldsSql, unit, manifestJson))) is [_];

    public void Save(string unit, TileFiles files)
    {
        try
        {
            if (!TrySave(unit, files))
            {
                throw new InvalidDataException(
                    $"the database has just been given a newer revision than {files.Manifest.Revision}; "
                        + $"if the unit was replaced, its map is taken after {LagSeconds} s"
                );
            }
        }
        catch (FailureException fault) when (RefusesData(fault))
        {
            throw new InvalidDataException(fault.Message, fault);
        }
    }

    public override string ToString() => database.ToString();

    private bool TrySave(string unit, TileFiles files) =>
        database.Use(connection =>
        {
            // A newer program may have upgraded the schema since this one started.
            _ = Schema.Exists(connection);
            using NpgsqlTransaction transaction = connection.BeginTransaction();
            Execute(connection, Statement(Schema.AddUnitSql, unit), Statement(LockSql, unit));
            NpgsqlBatchCommand stored = Statement(
                StoredSql,
                unit,
                files.ManifestJson,
                files.Manifest.Revision,
                LagSeconds
            );
            (bool isStored, bool isBehind) = Query(connection, row => (row.GetBoolean(0), row.GetBoolean(1)), stored)
                .FirstOrDefault();
            if (!isStored && !isBehind)
            {
                Write(connection, unit, files);
            }

            transaction.Commit();
            return !isBehind;
        });

    /// <summary>Tiles that have not changed are left alone.</summary>
    private static void Write(NpgsqlConnection connection, string unit, TileFiles files)
    {
        Manifest manifest = files.Manifest;
        (GeoPoint centre, double radiusMetres, _) = manifest.Site;
        List<NpgsqlBatchCommand> statements =
        [
            Statement(
                SiteSql,
                unit,
                manifest.Revision,
                centre.Latitude,
                centre.Longitude,
                radiusMetres,
                files.ManifestJson
            ),
        ];
        HashSet<(TileKey Key, uint Checksum)> stored =
        [
            .. Query(connection, ReadChecksum, Statement(ChecksumsSql, unit)),
        ];
        foreach ((TileKey key, _) in stored.Except(manifest.Tiles.Select(tile => (tile.Key, tile.Checksum))))
        {
            statements.Add(Statement(RemoveTileSql, unit, key.Z, key.X, key.Y));
        }

        foreach (
            (TileKey key, long revision, uint checksum) in manifest.Tiles.Where(tile =>
                !stored.Contains((tile.Key, tile.Checksum))
            )
        )
        {
            statements.Add(
                Statement(AddTileSql, unit, key.Z, key.X, key.Y, revision, (long)checksum, files.Tiles[key])
            );
        }

        Execute(connection, statements);
    }

    private static (TileKey, uint) ReadChecksum(NpgsqlDataReader row) =>
        (new TileKey(row.GetInt32(0), row.GetInt32(1), row.GetInt32(2)), (uint)row.GetInt64(3));
}
