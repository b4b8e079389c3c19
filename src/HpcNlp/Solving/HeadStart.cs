using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Verdicts;

namespace HpcNlp.Solving;

/// <summary>Where Newton steps outside a solve have led. The solve judges it like any iterate.</summary>
/// <remarks>Values and multipliers are those of the problem as it is minimized.</remarks>
internal abstract class HeadStart(int variableCount, int constraintCount) : IStepMatrix
{
    private const string Attempt = "lanes";

    public double[] X { get; } = new double[variableCount];

    /// <summary>The step that led to it.</summary>
    public double[] LastStep { get; } = new double[variableCount];

    public double[] Multipliers { get; } = new double[constraintCount];

    /// <summary>f at the user's start.</summary>
    public double FirstObjective { get; protected set; }

    /// <summary>The steps that have been taken, each after one evaluation.</summary>
    public int Iterations { get; protected set; }

    /// <summary>The time that they took, in the ticks of a timestamp.</summary>
    public long Ticks { get; protected set; }

    public abstract bool IsExact { get; }

    public abstract bool TrySolveNewton(Span<double> vector);

    /// <summary>Has an iterate at this point judged, as the last of a run.</summary>
    public void Present(Iterate iterate, ProgressMonitor monitor)
    {
        monitor.BeginAttempt(Attempt, iterations: 1);
        monitor.BeginRun();
        monitor.JoinRun(iterate, Iterations, LastStep, FirstObjective);
        monitor.ShouldStop(iterate, this, [], []);
    }
}
