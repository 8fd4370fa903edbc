using Slf.Core.Learning;
using Slf.Edge.Unit.Configuration;
using Slf.Edge.Unit.Hardware;
using Slf.Edge.Unit.Learning;
using Slf.Edge.Unit.Storage;

namespace Slf.Edge.Tools.Doctor;

/// <summary>Whether the state folder can take the next checkpoint, and whether those in it are sound.</summary>
internal static class DiskChecks
{
    private const string Subject = "disk";

    /// <summary>A save of a full default memory, with its tiles, beside the two checkpoints that are kept.</summary>
    private const long NeededMegabytes = 16;

    private const long ComfortableMegabytes = 200;

    public static List<Finding> Run(DaemonSettings settings)
    {
        if (settings.StateFolder is not { } stateFolder)
        {
            return
            [
                new Finding(Grade.Warn, Subject, "no state folder is set, so every restart loses the map: set state"),
            ];
        }

        string folder = Path.GetFullPath(stateFolder),
            existing = folder;
        while (!Path.Exists(existing) && Path.GetDirectoryName(existing) is { } parent)
        {
            existing = parent;
        }

        if (!Directory.Exists(existing))
        {
            return [new Finding(Grade.Fail, Subject, $"{existing} is not a folder: move it away, or change state")];
        }

        try
        {
            var drive = new DriveInfo(existing);
            return
            [
                OperatingSystem.IsLinux() && !Libc.MayWrite(existing)
                    ? new Finding(
                        Grade.Fail,
                        Subject,
                        $"{Libc.LastError($"the user {Environment.UserName} cannot write in {existing}").Message}: check its owner, and the SD card if it has turned read-only"
                    )
                    : Space(
                        folder,
                        drive.AvailableFreeSpace >> 20,
                        isVolatile: drive.DriveFormat is "tmpfs" or "ramfs"
                    ),
                .. SavedMap(folder, settings),
            ];
        }
        catch (Exception fault) when (StateFolder.IsDiskFault(fault))
        {
            return
            [
                new Finding(
                    Grade.Fail,
                    Subject,
                    $"{folder} cannot be examined ({fault.Message.TrimEnd('.')}): check its owner and the SD card"
                ),
            ];
        }
    }

    public static Finding Space(string folder, long freeMegabytes, bool isVolatile) =>
        freeMegabytes switch
        {
            < NeededMegabytes => new(
                Grade.Fail,
                Subject,
                $"{folder} has {freeMegabytes} MB free, too little to save the map: free some space"
            ),
            < ComfortableMegabytes => new(
                Grade.Warn,
                Subject,
                $"{folder} has only {freeMegabytes} MB free: free some space"
            ),
            _ when isVolatile => new(
                Grade.Warn,
                Subject,
                $"{folder} is held in memory, so a power cut loses the map: set state to a folder on the SD card"
            ),
            _ => new(
                Grade.Ok,
                Subject,
                $"{folder} can be written by {Environment.UserName}, and has {freeMegabytes:N0} MB free"
            ),
        };

    private static List<Finding> SavedMap(string folder, DaemonSettings settings)
    {
        const string Remedy =
            "the daemon sets it aside when it starts; if it is damaged, and not for the first time, replace the SD card";
        List<Finding> findings = [];
        try
        {
            if (StateFolder.HoldsMap(folder))
            {
                ILearner learner = StateFolder.Read(folder, settings.Learner, fault =>
                    findings.Add(new Finding(Grade.Warn, "map", $"{fault}: {Remedy}"))
                );
                findings.Add(
                    settings.DifferenceOf(learner) is { } difference
                        ? new Finding(
                            Grade.Warn,
                            "map",
                            $"the saved map is {difference} than the settings name, so the next start sets it aside: check site, pixel and learner"
                        )
                        : new Finding(
                            Grade.Ok,
                            "map",
                            $"the saved map is sound, and has learned {learner.Status().Learned:N0} reports"
                        )
                );
            }
        }
        catch (InvalidDataException fault)
        {
            findings.Add(new Finding(Grade.Fail, "map", $"{fault.Message}: {Remedy}"));
        }

        string aside = Path.Combine(folder, StateFolder.AsideName);
        if (Directory.Exists(aside) && Directory.EnumerateFileSystemEntries(aside).Any())
        {
            findings.Add(
                new Finding(
                    Grade.Warn,
                    "map",
                    $"{aside} holds maps that were set aside, and the journal says why: delete those that nobody wants"
                )
            );
        }

        return findings;
    }
}
