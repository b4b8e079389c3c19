using System.Runtime.InteropServices;
using HpcNlp.Cli;

using var stop = new CancellationTokenSource();
using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
var terminal = new Terminal(Console.Out, Console.Error, !Console.IsErrorRedirected, Environment.GetEnvironmentVariable, stop.Token);
return (int)Tool.Run(args, terminal);

// The first signal ends the work in good order. A second one ends the process.
void Stop(PosixSignalContext context)
{
    context.Cancel = !stop.IsCancellationRequested;
    stop.Cancel();
}
