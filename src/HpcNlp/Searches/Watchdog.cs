using HpcNlp.Iterates;
using HpcNlp.Steps.Barrier;

namespace HpcNlp.Searches;

/// <summary>
/// After many shortened steps, lets a few full ones go unchecked, and goes back if they gain nothing (Wächter and Biegler, §3.2).
/// </summary>
internal sealed class Watchdog(ScaledProblem problem, BarrierPoint point)
{
    /// <summary>The shortened steps in a row that wake it, and the steps that it then allows.</summary>
    private const int Patience = 10, MostTrials = 3;

    private int shortened, trials;

    /// <summary>Whether the next step should start a watch.</summary>
    public bool IsDue => shortened >= Patience;

    public bool IsWatching => trials > 0;

    private Point SavedPoint => field ??= new Point(problem.VariableCount, problem.ConstraintCount);

    private BarrierPoint SavedSlacks => field ??= new BarrierPoint(problem, isElastic: point.Slacks.Length > problem.ConstraintCount);

    private double[] SavedMultipliers => field ??= new double[problem.ConstraintCount];

    public void Reset() => shortened = trials = 0;

    public void Observe(bool wasShortened) => shortened = wasShortened ? shortened + 1 : 0;

    /// <summary>Remembers the iterate.</summary>
    public void Start(Iterate iterate)
    {
        SavedPoint.CopyFrom(iterate.Point);
        SavedSlacks.Reset();
        SavedSlacks.CopyFrom(point);
        iterate.Multipliers.CopyTo(SavedMultipliers, 0);
        shortened = 0;
    }

    /// <summary>Counts an unchecked step. False if there have been enough.</summary>
    public bool AllowsAnother() => ++trials <= MostTrials;

    public void GoBack(Iterate iterate)
    {
        iterate.Point.CopyFrom(SavedPoint);
        point.CopyFrom(SavedSlacks);
        SavedMultipliers.CopyTo(iterate.Multipliers, 0);
        problem.Differentiate(iterate);
        Reset();
    }
}
