namespace Slf.Edge.Unit.Storage;

/// <summary>
/// Keeps the trace of an exception that no code expected: in the log and, since the journal may not outlive a reboot,
/// in the state folder. Any thread may use it.
/// </summary>
internal sealed class BugLog(string? stateFolder, Action<string> log)
{
    public const string FileName = "last-bug.txt";

    /// <summary>More would show more bugs of one run, and let a flood of them write the card more.</summary>
    private const int MostTraces = 16;

    private readonly HashSet<string> _traces = [];

    /// <summary>A bug that strikes again is not noted again.</summary>
    /// <param name="doing">What was being done, such as "serving a request".</param>
    /// <param name="bug">What was thrown.</param>
    public void Note(string doing, Exception bug)
    {
        lock (_traces)
        {
            if (_traces.Count == MostTraces || !_traces.Add($"{bug.GetType()}{bug.StackTrace}"))
            {
                return;
            }

            string text = $"met a bug while {doing}; please report it with this trace: {bug}";
            log(text);
            try
            {
                if (stateFolder is not null)
                {
                    File.WriteAllText(Path.Combine(stateFolder, FileName), text + "\n");
                }
            }
            catch (Exception fault) when (StateFolder.IsDiskFault(fault))
            {
                // The log has it.
            }
        }
    }
}
