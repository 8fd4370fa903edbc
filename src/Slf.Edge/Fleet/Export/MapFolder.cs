using Slf.Core.Fleet;
using Slf.Core.Geometry;
using Slf.Core.Learning;
using Slf.Core.Learning.Factory;
using Slf.Core.Maps;
using Slf.Core.Tiles;
using Slf.Edge.Input.Reports;
using Slf.Edge.Input.Text;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Fleet.Export;

/// <summary>
/// The maps in a folder that a user names: a state folder, a tile folder, or a folder with one of those for each unit.
/// </summary>
internal sealed class MapFolder
{
    private const int ReadAttempts = 3;

    private readonly ILearner? _learner;

    private MapFolder(Dictionary<string, LossMap> units, bool isFleet, ILearner? learner = null)
    {
        Fleet = new FleetMap(units);
        IsFleet = isFleet;
        _learner = learner;
    }

    public FleetMap Fleet { get; }

    /// <summary>The folder is one of units, however few it holds.</summary>
    public bool IsFleet { get; }

    /// <summary>The site, if there is only one.</summary>
    public Site? Site => Fleet.Maps is [LossMap only] ? only.Site : null;

    /// <summary>In a fleet, a unit that cannot be read is left out with a warning.</summary>
    /// <exception cref="FailureException">The folder holds no sound map.</exception>
    public static MapFolder Open(string folder, LearnerOptions options, Action<string> warn)
    {
        if (!Directory.Exists(folder))
        {
            throw new FailureException(
                File.Exists(folder)
                    ? $"{folder} is a file; name the folder that holds the map"
                    : $"{folder}: there is no such folder"
            );
        }

        string ownTiles = Path.Combine(folder, StateFolder.TilesName);
        if (StateFolder.HoldsMap(folder))
        {
            try
            {
                ILearner learner = StateFolder.Read(folder, options, warn);
                return new MapFolder(new() { [""] = learner.Snapshot() }, isFleet: false, learner);
            }
            catch (InvalidDataException fault) when (TileFiles.AreIn(ownTiles))
            {
                throw new FailureException($"{fault.Message}; the tiles in {ownTiles} may still serve", fault);
            }
        }

        if (TileFiles.AreIn(ownTiles) && File.Exists(Path.Combine(folder, StateFolder.RevisionName)))
        {
            warn($"{folder} has no checkpoint, so its tiles alone are used");
            folder = ownTiles;
        }

        if (TileFiles.AreIn(folder))
        {
            return new MapFolder(new() { [""] = ReadTiles(folder) }, isFleet: false);
        }

        Dictionary<string, LossMap> units = ReadUnits(folder, warn);
        if (units.Count == 0)
        {
            throw new FailureException(
                $"{folder} holds no map; name a state folder, a tile folder (with {Manifest.FileName}), "
                    + "or the folder that collect fills"
            );
        }

        return new MapFolder(units, isFleet: true);
    }

    /// <summary>A state folder answers with all that its learner knows, the radios' gains included.</summary>
    public Prediction Predict(in LinkQuery link) =>
        _learner is not null && _learner.Site.Contains(link.Tx, link.Rx)
            ? _learner.Predict(link.Tx, link.Rx, link.TxRadio, link.RxRadio)
            : Fleet.Predict(link.Tx, link.Rx);

    private static Dictionary<string, LossMap> ReadUnits(string folder, Action<string> warn)
    {
        Dictionary<string, LossMap> units = [];
        var progress = new Progress(warn, TimeProvider.System);
        IEnumerable<string> unitFolders = Directory
            .EnumerateDirectories(folder)
            .Where(path => !Path.GetFileName(path).StartsWith('.'))
            .Order(StringComparer.Ordinal);
        foreach (string unit in unitFolders)
        {
            try
            {
                if (Array.Find([unit, Path.Combine(unit, StateFolder.TilesName)], TileFiles.AreIn) is { } tiles)
                {
                    units[Path.GetFileName(unit)] = ReadTiles(tiles);
                    progress.Say($"read {units.Count:N0} units");
                }
                else if (StateFolder.HoldsMap(unit))
                {
                    throw new FailureException($"{unit} has a checkpoint but no tiles");
                }
            }
            catch (FailureException fault)
            {
                warn($"{fault.Message}; this unit is left out");
            }
        }

        return units;
    }

    /// <summary>
    /// A collector may swap the folder between two of its files being read, so a mismatch is tried again.
    /// </summary>
    private static LossMap ReadTiles(string folder)
    {
        for (int attempt = 1; ; attempt++)
        {
            try
            {
                return TileFiles.Read(folder).Decode();
            }
            catch (Exception fault) when (fault is InvalidDataException || StateFolder.IsDiskFault(fault))
            {
                if (attempt == ReadAttempts)
                {
                    throw new FailureException($"{folder}: {fault.Message.TrimEnd('.')}", fault);
                }
            }
        }
    }
}
