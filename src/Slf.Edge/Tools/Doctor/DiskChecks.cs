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

    /// <summary>
    /// Less free space than this gets a warning. More would warn earlier, and more often without need.
    /// </summary>
    private const long ComfortableMegabytes = 200;

    public static List<Finding> Run(DaemonSettings settings)
    {
        if (settings.StateFolder is not { } stateFolder)
        {
            return [Finding.Warn(Subject, "no state folder is set, so every restart loses the map: set state")];
        }

        string folder = Path.GetFullPath(stateFolder);
        string existing = Disk.NearestExisting(folder);
        if (!Directory.Exists(existing))
        {
            return [Finding.Fail(Subject, $"{existing} is not a folder: move it away, or change state")];
        }

        try
        {
            return [Writability(folder, existing), .. SavedMap(folder, settings), .. LastBug(folder)];
        }
        catch (Exception fault) when (StateFolder.IsDiskFault(fault))
        {
            return
            [
                Finding.Fail(
                    Subject,
                    $"{folder} cannot be examined ({fault.Message.TrimEnd('.')}): check its owner and the SD card"
                ),
            ];
        }
    }

    public static Finding Space(string folder, long freeMegabytes, string? whyVolatile) =>
        freeMegabytes switch
        {
            < NeededMegabytes => Finding.Fail(
                Subject,
                $"{folder} has {freeMegabytes} MB free, too little to save the map: free some space"
            ),
            _ when whyVolatile is not null => Finding.Warn(Subject, whyVolatile),
            < ComfortableMegabytes => Finding.Warn(
                Subject,
                $"{folder} has only {freeMegabytes} MB free: free some space"
            ),
            _ => Finding.Ok(
                Subject,
                $"{folder} can be written by {Environment.UserName}, and has {freeMegabytes:N0} MB free"
            ),
        };

    /// <summary>
    /// Checks <paramref name="existing"/>, which is the state folder or else its nearest parent that exists.
    /// </summary>
    private static Finding Writability(string folder, string existing)
    {
        var drive = new DriveInfo(existing);
        if (OperatingSystem.IsLinux() && !Libc.MayWrite(existing))
        {
            string why = Libc.LastError($"the user {Environment.UserName} cannot write in {existing}").Message;
            return Finding.Fail(Subject, $"{why}: check its owner, and the SD card if it has turned read-only");
        }

        return Space(folder, drive.AvailableFreeSpace >> 20, Disk.ExplainVolatile(folder));
    }

    private static Finding[] LastBug(string folder)
    {
        string path = Path.Combine(folder, BugLog.FileName);
        return File.Exists(path)
            ? [Finding.Warn("daemon", $"it has met a bug: report it with {path}, and then delete that file")]
            : [];
    }

    /// <summary>The folders are numbered in order.</summary>
    private static string LastReason(string aside)
    {
        string last = Directory.GetFileSystemEntries(aside).OrderBy(path => path.Length).ThenBy(path => path).Last();
        string file = Path.Combine(last, StateFolder.ReasonName);
        return File.Exists(file) ? $", the last because {File.ReadLines(file).FirstOrDefault()}" : "";
    }

    private static Finding CompareWithSettings(ILearner saved, DaemonSettings settings)
    {
        if (settings.DifferenceOf(saved) is { } difference)
        {
            return Finding.Warn(
                "map",
                $"the saved map is {difference} than the settings name, so the next start sets it aside: "
                    + "check site, pixel and learner"
            );
        }

        return Finding.Ok("map", $"the saved map is sound, and has learned {saved.Status().Learned:N0} reports");
    }

    private static List<Finding> SavedMap(string folder, DaemonSettings settings)
    {
        const string Remedy =
            "the daemon sets it aside when it starts; "
            + "if it is damaged, and not for the first time, replace the SD card";
        List<Finding> findings = [];
        try
        {
            if (StateFolder.HoldsMap(folder))
            {
                ILearner learner = StateFolder.Read(folder, settings.Learner, fault =>
                    findings.Add(Finding.Warn("map", $"{fault}: {Remedy}"))
                );
                findings.Add(CompareWithSettings(learner, settings));
            }
        }
        catch (InvalidDataException fault)
        {
            findings.Add(Finding.Fail("map", $"{fault.Message}: {Remedy}"));
        }

        string aside = Path.Combine(folder, StateFolder.AsideName);
        if (Directory.Exists(aside) && Directory.EnumerateFileSystemEntries(aside).Any())
        {
            findings.Add(
                Finding.Warn(
                    "map",
                    $"{aside} holds maps that were set aside{LastReason(aside)}: delete those that nobody wants"
                )
            );
        }

        return findings;
    }
}
