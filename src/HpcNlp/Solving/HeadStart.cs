using HpcNlp.Iterates;
using HpcNlp.Verdicts;

namespace HpcNlp.Solving;

/// <summary>
/// Where steps outside a solve have led. Unless it is a proven minimum, the solve judges it like any iterate, and goes on.
/// </summary>
/// <param name="X">The point.</param>
/// <param name="Multipliers">Those of the problem as it is minimized.</param>
/// <param name="Iterations">The steps that have been taken.</param>
/// <param name="Evaluations">The points at which f has been computed.</param>
internal sealed record HeadStart(double[] X, double[] Multipliers, int Iterations, int Evaluations)
{
    public const string Attempt = "lanes";

    public SolveResult? Proven { get; init; }

    /// <summary>The time that the steps took, in the ticks of a timestamp.</summary>
    public long Ticks { get; set; }

    /// <summary>Has the iterate of a head start judged, as the last of a run.</summary>
    public static void Present(Iterate iterate, ProgressMonitor monitor)
    {
        monitor.BeginAttempt(Attempt, iterations: 1);
        monitor.BeginRun();
        monitor.ShouldStop(iterate, curvature: null, [], []);
    }
}
