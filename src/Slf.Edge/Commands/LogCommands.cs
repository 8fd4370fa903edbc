using System.CommandLine;

namespace Slf.Edge.Commands;

internal static class LogCommands
{
    public static Command[] All() => [LearnCommand.Create(), PredictCommand.Create(), ReplayCommand.Create()];
}
