using System.CommandLine;

namespace Slf.Edge.Commands;

internal static class FleetCommands
{
    public static Command[] All() => [WatchCommand.Create(), CollectCommand.Create(), ExportCommand.Create()];
}
