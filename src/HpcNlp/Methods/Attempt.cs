using HpcNlp.Iterates;

namespace HpcNlp.Methods;

/// <summary>A driver under a name. The solve runs it, and again from each better point that the checks find.</summary>
/// <param name="Name">What the iteration table and the result call it.</param>
/// <param name="Driver">The driver.</param>
/// <param name="Scaler">Scales the problem before each run. A published method has none, and sees the problem as the user wrote it.</param>
/// <param name="Iterations">The most iterations of all the runs.</param>
internal readonly record struct Attempt(string Name, IDriver Driver, Scaler? Scaler = null, int Iterations = int.MaxValue)
{
    /// <summary>
    /// Whether a later attempt will take a path through the interior, which keeps away from the corner where this one starts.
    /// </summary>
    public bool IsBeforeInteriorPath { get; init; }
}
