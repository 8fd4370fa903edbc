using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Tests.Storage;

/// <summary>
/// A disk whose power fails at a chosen step. What is written and not yet synced then reads as zeros, wherever it has
/// been moved. With <paramref name="undoesRenames"/>, renames of files since their folder was last synced are lost as
/// well.
/// </summary>
internal sealed class PowerCutDisk(int stepsLeft, bool undoesRenames) : Disk
{
    private readonly List<(string From, string To, byte[]? Replaced)> _unsyncedRenames = [];
    private HashSet<string> _unsynced = [];

    public override void Write(string path, Action<Stream> content)
    {
        base.Write(path, content);
        _unsynced.Add(path);
        Step();
    }

    public override void Sync(string path)
    {
        Step();
        _unsynced.Remove(path);
        _unsyncedRenames.RemoveAll(rename => Path.GetDirectoryName(rename.To) == path);
    }

    public override void Move(string from, string to)
    {
        Step();
        _unsyncedRenames.AddRange(
            File.Exists(from) ? [(from, to, File.Exists(to) ? File.ReadAllBytes(to) : null)] : []
        );
        base.Move(from, to);
        Follow(from, to);
    }

    public override void Swap(string first, string second)
    {
        Step();
        base.Swap(first, second);
        Follow(first, second);
    }

    /// <summary>Cuts the power now.</summary>
    public void Cut()
    {
        foreach (string path in _unsynced.Where(File.Exists))
        {
            File.WriteAllBytes(path, new byte[new FileInfo(path).Length]);
        }

        foreach (
            (string from, string to, byte[]? replaced) in undoesRenames ? _unsyncedRenames.AsEnumerable().Reverse() : []
        )
        {
            File.Move(to, from);
            if (replaced is not null)
            {
                File.WriteAllBytes(to, replaced);
            }
        }
    }

    private void Follow(string from, string to) =>
        _unsynced = [
            .. _unsynced.Select(path =>
                path.StartsWith(from, StringComparison.Ordinal) ? to + path[from.Length..] : path
            ),
        ];

    /// <summary>It throws what no code under test catches, so that none tidies up after the cut.</summary>
    private void Step()
    {
        if (stepsLeft-- == 0)
        {
            throw new OperationCanceledException("The power is cut.");
        }
    }
}
