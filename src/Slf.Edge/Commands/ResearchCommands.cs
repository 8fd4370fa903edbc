using System.CommandLine;

namespace Slf.Edge.Commands;

internal static class ResearchCommands
{
    public static Command[] All() => [DemoCommand.Create(), EvaluateCommand.Create(), SimulateCommand.Create(), ReproduceCommand.Create()];
}
