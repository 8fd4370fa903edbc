namespace Slf.Edge;

/// <summary>A wrong flag or setting. The message says how to mend it, and the program exits 2.</summary>
internal sealed class UsageException(string message) : Exception(message);

/// <summary>Work that could not be done. The message names the cause, and the program exits 1.</summary>
internal sealed class FailureException(string message, Exception? cause = null) : Exception(message, cause);
