using HpcNlp.Iterates;

namespace HpcNlp.Verdicts;

/// <summary>Follows the iterates for the two signs of an unbounded problem: a feasible point, and a run to infinity.</summary>
internal sealed class RunawayCheck(ScaledProblem problem)
{
    /// <summary>f is taken for infinite at this multiple of its first size, or of 1. It may overflow long before x is infinite.</summary>
    private const double EndlessObjective = 1e100;

    /// <summary>Up to this multiple of the start's size, rounding cannot make an infeasible point look feasible.</summary>
    private const double Moderate = 1e8;

    /// <summary>Far out, a violation below this fraction of a constraint's terms is rounding.</summary>
    private const double Rounding = 1e-10;

    /// <summary>f is still falling if an iteration changes it by this fraction.</summary>
    private const double Falling = 1e-3;

    private double firstSize, firstObjective, lastSize, lastObjective;

    /// <summary>Whether an iterate of moderate size was feasible.</summary>
    public bool HasBeenFeasible { get; private set; }

    /// <summary>Whether f has run to infinity, so that the problem is unbounded if it has any feasible point.</summary>
    public bool HasRunAway { get; private set; }

    public void Reset(Iterate start)
    {
        firstSize = lastSize = Size(start);
        firstObjective = lastObjective = Objective(start);
        HasBeenFeasible = HasRunAway = false;
    }

    /// <summary>Takes the next iterate. True if f is still falling at an endless point that is as feasible as its size allows.</summary>
    public bool Follow(Iterate iterate, bool isFeasible)
    {
        double size = Size(iterate);
        double objective = Objective(iterate);
        bool isEndless = (size > Sides.Infinite && size > Moderate * firstSize && size > lastSize)
            || (objective < -EndlessObjective * Math.Max(1, Math.Abs(firstObjective)) && !IsBoxed());
        bool isFalling = objective < firstObjective
            && lastObjective - objective > Falling * Math.Max(Math.Abs(firstObjective), Math.Abs(objective));
        bool isRunningAway = isEndless && isFalling && (isFeasible || IsFeasibleButForRounding(iterate));

        lastSize = size;
        lastObjective = objective;
        HasBeenFeasible |= isFeasible && size <= Moderate * Math.Max(1, firstSize);
        HasRunAway |= isRunningAway;
        return isRunningAway;
    }

    private double Size(Iterate iterate) => Vectors.MaxNorm(problem.InUserUnits(iterate.X));

    private double Objective(Iterate iterate) => iterate.Objective / Math.Abs(problem.Scales.Objective);

    private bool IsBoxed() => Vectors.AreFinite(problem.Lower) && Vectors.AreFinite(problem.Upper);

    private bool IsFeasibleButForRounding(Iterate iterate)
    {
        for (int i = 0; i < problem.ConstraintCount; i++)
        {
            if (Math.Abs(problem.Excess(i, iterate.Constraints[i])) > Rounding * iterate.Jacobian.AbsoluteRowProduct(i, iterate.X))
            {
                return false;
            }
        }

        return true;
    }
}
