using System.CommandLine;

namespace Slf.Edge.Commands;

internal static class UnitCommands
{
    public static Command[] All() => [RunCommand.Create(), DoctorCommand.Create()];
}
