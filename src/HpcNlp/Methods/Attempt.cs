using HpcNlp.Iterates;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods;

/// <summary>Runs a driver under a name, and again from each better point that the checks find.</summary>
/// <param name="name">What the iteration table and the result call it.</param>
/// <param name="driver">The driver.</param>
/// <param name="scaler">Scales the problem before each run. A published method has none, and sees the problem as the user wrote it.</param>
/// <param name="iterations">The most iterations of all the runs.</param>
internal readonly struct Attempt(string name, IDriver driver, Scaler? scaler = null, int iterations = int.MaxValue) : IDriver
{
    public void Run(Iterate iterate, ProgressMonitor monitor)
    {
        monitor.BeginAttempt(name, iterations);
        do
        {
            scaler?.Apply(iterate);
            monitor.BeginRun();
            driver.Run(iterate, monitor);
            monitor.EndRun(iterate);
        }
        while (monitor.TryResume(iterate));
    }
}
