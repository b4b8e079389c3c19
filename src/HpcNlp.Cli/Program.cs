using System.Runtime.InteropServices;
using HpcNlp.Cli;

using var stop = new CancellationTokenSource();
using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
var terminal = new Terminal(Console.Out, Console.Error, !Console.IsErrorRedirected, Environment.GetEnvironmentVariable, stop.Token)
{
    IsNamedIpopt = Path.GetFileNameWithoutExtension(CalledAs()) == "ipopt",
    PutOffCollections = FreshMemory.PutOffCollections,
};
return (int)Tool.Run(args, terminal);

// The runtime follows a link to the program, and forgets the link's name. Linux remembers it.
static string? CalledAs() =>
    File.Exists("/proc/self/cmdline") ? File.ReadAllText("/proc/self/cmdline").Split('\0')[0] : Environment.ProcessPath;

// The first signal ends the work in good order. A second one ends the process.
void Stop(PosixSignalContext context)
{
    context.Cancel = !stop.IsCancellationRequested;
    stop.Cancel();
}
