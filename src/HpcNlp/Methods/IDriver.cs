using HpcNlp.Iterates;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods;

/// <summary>The main loop of a method. It is made once for problems of one size, and run for each solve.</summary>
internal interface IDriver
{
    /// <summary>
    /// Moves an iterate, which has its values and derivatives, until the monitor says to stop or no progress is possible. Nothing
    /// from an earlier run may change the result.
    /// </summary>
    void Run(Iterate iterate, ProgressMonitor monitor);
}
