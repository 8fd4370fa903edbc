using Slf.Edge.Commands;
using Slf.Edge.Unit.Hardware;

// These may print for long and use no sockets, so they can stop as other filters do when "| head" has had enough.
if (args is ["predict" or "simulate", ..])
{
    Libc.EndOnClosedPipe();
}

return await CommandLine.RunAsync(args, Console.Out, Console.Error);
