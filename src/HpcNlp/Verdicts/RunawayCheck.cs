using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts;

/// <summary>
/// Follows the iterates for the two signs of an unbounded problem: a feasible point, and a run to infinity or along a ray.
/// </summary>
internal sealed class RunawayCheck(ScaledProblem problem, IStorage storage, HessianAccess hessians)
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
    private bool hasBeenFeasible;

    /// <summary>Whether f has run to infinity, so that the problem is unbounded if it has any feasible point.</summary>
    public bool HasRunAway { get; private set; }

    public bool IsUnbounded => HasRunAway && hasBeenFeasible;

    public RayCheck Rays => field ??= new RayCheck(problem, storage, hessians);

    public void Reset(Iterate start)
    {
        (firstSize, lastSize) = (Vectors.MaxNorm(start.X), Vectors.MaxNorm(start.X));
        firstObjective = lastObjective = start.Objective / Math.Abs(problem.Scales.Objective);
        hasBeenFeasible = HasRunAway = false;
    }

    /// <summary>Takes the next iterate. True if f is still falling at an endless point that is as feasible as its size allows.</summary>
    /// <remarks>In a convex QP, the step that led to it may be given, and is tried as a ray.</remarks>
    public bool Follow(Iterate iterate, bool isFeasible, ReadOnlySpan<double> step)
    {
        double size = Vectors.MaxNorm(problem.InUserUnits(iterate.X)), objective = iterate.Objective / Math.Abs(problem.Scales.Objective);
        bool isEndless = (size > Sides.Infinite && size > Moderate * firstSize && size > lastSize)
            || (objective < -EndlessObjective * Math.Max(1, Math.Abs(firstObjective))
            && !double.IsFinite(Vectors.MaxNorm(problem.Lower) + Vectors.MaxNorm(problem.Upper)));
        bool isFalling = objective < Math.Min(0, firstObjective)
            && lastObjective - objective > Falling * Math.Max(Math.Abs(firstObjective), Math.Abs(objective));
        bool isRunningAway = isEndless && isFalling && (isFeasible || IsFeasibleButForRounding(iterate));
        isRunningAway |= !step.IsEmpty && objective < lastObjective && size > lastSize && Rays.IsNear(iterate, [.. step]);
        (lastSize, lastObjective) = (size, objective);
        hasBeenFeasible |= isFeasible && size <= Moderate * Math.Max(1, firstSize);
        HasRunAway |= isRunningAway;
        return isRunningAway;
    }

    private bool IsFeasibleButForRounding(Iterate at) => Enumerable.Range(0, problem.ConstraintCount)
        .All(i => Math.Abs(problem.Excess(i, at.Constraints[i])) <= Rounding * at.Jacobian.AbsoluteRowProduct(i, at.X));
}
