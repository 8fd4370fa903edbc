using Slf.Core.Geometry;
using Slf.Core.Maps;
using Slf.Core.Tiles;

namespace Slf.Edge.Unit.Storage;

/// <summary>A map as the bytes that go to a broker or into a tile folder.</summary>
/// <param name="Manifest">What <paramref name="ManifestJson"/> says.</param>
/// <param name="ManifestJson">The manifest's file.</param>
/// <param name="Tiles">The file of each tile that the manifest lists.</param>
internal sealed record TileFiles(Manifest Manifest, byte[] ManifestJson, IReadOnlyDictionary<TileKey, byte[]> Tiles)
{
    public static TileFiles Encode(LossMap map, long revision)
    {
        (Manifest manifest, Dictionary<TileKey, byte[]> tiles) = TileFolder.Encode(map, revision);
        return new TileFiles(manifest, manifest.ToJson(), tiles);
    }

    /// <summary>True if the folder has a manifest, sound or not.</summary>
    public static bool AreIn(string folder) => File.Exists(Path.Combine(folder, Manifest.FileName));

    /// <summary>Reads a tile folder. <see cref="Decode"/> checks the tiles.</summary>
    /// <exception cref="InvalidDataException">
    /// The manifest is damaged, or a file is too large to be what its name says.
    /// </exception>
    public static TileFiles Read(string folder)
    {
        byte[] json = ReadFile(Path.Combine(folder, Manifest.FileName), Manifest.MaxBytes);
        Manifest manifest = Manifest.Parse(json);
        Dictionary<TileKey, byte[]> tiles = manifest.Tiles.ToDictionary(
            tile => tile.Key,
            tile => ReadFile(Path.Combine(folder, tile.Key.FilePath), TileCodec.MaxBytes)
        );
        return new TileFiles(manifest, json, tiles);
    }

    /// <exception cref="InvalidDataException">A tile is damaged or does not match the manifest.</exception>
    public LossMap Decode() => TileFolder.Load(Manifest, key => Tiles[key]);

    /// <summary>
    /// Replaces a tile folder as a whole, so that it never holds parts of two revisions. The new one is built beside
    /// it, under a name that starts with a dot. A folder that already holds this map is left alone.
    /// </summary>
    /// <param name="folder">The tile folder. What else lies beside its manifest and its zoom folders is kept.</param>
    /// <param name="durable">Wait for the medium. A copy that can be fetched again may do without.</param>
    /// <param name="disk">The real one, unless a test gives another.</param>
    public void Write(string folder, bool durable = true, Disk? disk = null)
    {
        disk ??= Disk.Real;
        folder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));
        if (Files().All(file => Holds(Path.Combine(folder, file.Path), file.Bytes)))
        {
            return;
        }

        string parent = Path.GetDirectoryName(folder)!;
        string staging = Path.Combine(parent, $".{Path.GetFileName(folder)}.new");
        Remove(staging, folder);
        foreach ((string name, byte[] bytes) in Files())
        {
            string path = Path.Combine(staging, name);
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            disk.Write(path, file => file.Write(bytes));
        }

        if (durable)
        {
            string[] written = Directory.GetFileSystemEntries(staging, "*", SearchOption.AllDirectories);
            Array.ForEach(written, disk.Sync);
            disk.Sync(staging);
        }

        if (Directory.Exists(folder))
        {
            disk.Swap(staging, folder);
        }
        else
        {
            disk.Move(staging, folder);
        }

        if (durable)
        {
            disk.Sync(parent);
        }

        Remove(staging, folder);
    }

    private static byte[] ReadFile(string path, int maxBytes)
    {
        if (new FileInfo(path).Length > maxBytes)
        {
            throw new InvalidDataException($"{path} is larger than the {maxBytes} bytes that such a file can have");
        }

        return File.ReadAllBytes(path);
    }

    private static bool Holds(string path, byte[] bytes) =>
        new FileInfo(path) is { Exists: true } file
        && file.Length == bytes.Length
        && File.ReadAllBytes(path).AsSpan().SequenceEqual(bytes);

    /// <summary>
    /// After a swap the staging folder is the old one, so a user's own files are first moved out of it.
    /// </summary>
    private static void Remove(string staging, string folder)
    {
        if (!Directory.Exists(staging))
        {
            return;
        }

        foreach (string path in Directory.GetFileSystemEntries(staging))
        {
            string name = Path.GetFileName(path);
            bool isPartOfMap = name == Manifest.FileName || name.All(char.IsAsciiDigit);
            if (isPartOfMap)
            {
                continue;
            }

            Directory.CreateDirectory(folder);
            if (!Path.Exists(Path.Combine(folder, name)))
            {
                Directory.Move(Path.Combine(staging, name), Path.Combine(folder, name));
            }
        }

        Directory.Delete(staging, recursive: true);
    }

    private IEnumerable<(string Path, byte[] Bytes)> Files() =>
        Tiles.Select(tile => (tile.Key.FilePath, tile.Value)).Prepend((Manifest.FileName, ManifestJson));
}
