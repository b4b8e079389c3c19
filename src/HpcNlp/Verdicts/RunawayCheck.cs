using System.Numerics.Tensors;
using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts;

/// <summary>
/// Follows the iterates for the two signs of an unbounded problem: a feasible point, and a ray along which f falls for ever.
/// </summary>
internal sealed class RunawayCheck(ScaledProblem problem, IStorage storage, HessianAccess hessians)
{
    /// <summary>
    /// The last step is tried as a ray once x or −f has passed the first of these. No variable can be as large as the second.
    /// </summary>
    private const double Suspicious = 1e20, Endless = 1e100;

    /// <summary>Up to this multiple of the start's size, rounding cannot make an infeasible point look feasible.</summary>
    private const double Moderate = 1e8;

    /// <summary>Far out, a violation below this fraction of a constraint's terms is rounding.</summary>
    private const double Rounding = 1e-10;

    /// <summary>f is still falling if a step changes it by this fraction.</summary>
    private const double Falling = 1e-3;

    private double firstSize, lastSize, lastObjective;

    /// <summary>Whether f has run to infinity, so that the problem is unbounded if it has any feasible point.</summary>
    public bool HasRunAway { get; private set; }

    /// <summary>Whether some iterate has been feasible before x grew so large that rounding could make it look so.</summary>
    public bool HasBeenFeasible { get; private set; }

    public bool IsUnbounded => HasRunAway && HasBeenFeasible;

    public RayCheck Rays => field ??= new RayCheck(problem, storage, hessians);

    private Point Far => field ??= new Point(problem.VariableCount, problem.ConstraintCount);

    public void Reset(Iterate start)
    {
        firstSize = lastSize = Vectors.MaxNorm(start.X);
        lastObjective = start.Objective / Math.Abs(problem.Scales.Objective);
        HasBeenFeasible = HasRunAway = false;
    }

    /// <summary>Takes the next iterate, and the step that led to it. True if f falls for ever from there.</summary>
    public bool Follow(Iterate iterate, bool isFeasible, ReadOnlySpan<double> step, bool isConvexQp)
    {
        double size = Vectors.MaxNorm(problem.InUserUnits(iterate.X)), objective = iterate.Objective / Math.Abs(problem.Scales.Objective);
        bool isGrowing = !step.IsEmpty && objective < lastObjective && size > lastSize;
        bool isRunningAway = isGrowing && Math.Max(size, -objective) > Suspicious && HasFallen(lastObjective, objective)
            && HoldsButForRounding(iterate.Point, iterate) && (size > Endless ? IsEarned(iterate) : FallsAlong(iterate, [.. step]));
        isRunningAway |= isGrowing && isConvexQp && Rays.IsNear(iterate, [.. step]);
        (lastSize, lastObjective) = (size, objective);
        HasBeenFeasible |= isFeasible && size <= Moderate * Math.Max(1, firstSize);
        HasRunAway |= isRunningAway;
        return isRunningAway;
    }

    /// <summary>Along a flat direction the terms of f cancel, and what is left may be bought with the rounding of the rows.</summary>
    private static bool IsEarned(Iterate iterate) =>
        -iterate.Objective > 1e3 * Rounding * Vectors.AbsoluteDot(iterate.Gradient, iterate.X);

    private static bool HasFallen(double before, double after) => after < 0 && before - after > Falling * -after;

    /// <summary>Follows the variables that are growing, until they are endless or f overflows.</summary>
    private bool FallsAlong(Iterate iterate, double[] ray)
    {
        const double Growth = 100, Slight = 1e-8;
        double longest = Vectors.MaxNorm(problem.InUserUnits(ray)), last = iterate.Objective;
        for (int j = 0; j < ray.Length; j++)
        {
            ray[j] = ray[j] * iterate.X[j] > 0 && Math.Abs(ray[j]) * problem.Scales.Variables[j] > Slight * longest ? ray[j] : 0;
        }

        if (!HeadsForNoSide(iterate, ray)
            || !(-Vectors.Dot(iterate.Gradient, ray) > RayCheck.LeastSlope * Vectors.AbsoluteDot(iterate.Gradient, ray)))
        {
            return false;
        }

        for (double length = Growth; length * longest < Endless; length *= Growth)
        {
            TensorPrimitives.MultiplyAdd(ray, length, iterate.X, Far.X);
            if (!problem.Evaluate(Far))
            {
                return last < -Suspicious * Math.Abs(problem.Scales.Objective) && problem.HasOverflowedDownwards;
            }

            if (!HasFallen(last, Far.Objective) || !HoldsButForRounding(Far, iterate))
            {
                return false;
            }

            last = Far.Objective;
        }

        return true;
    }

    private bool HeadsForNoSide(Iterate iterate, double[] ray)
    {
        iterate.Jacobian.Multiply(ray, Far.Constraints);
        return Enumerable.Range(0, ray.Length).All(j => ray[j] == 0 || double.IsInfinity(ray[j] > 0 ? problem.Upper[j] : problem.Lower[j]))
            && Enumerable.Range(0, problem.ConstraintCount).All(i => double.IsInfinity(problem.SideFor(i, -Far.Constraints[i]))
                || Math.Abs(Far.Constraints[i]) <= Rounding * iterate.Jacobian.AbsoluteRowProduct(i, ray));
    }

    private bool HoldsButForRounding(Point point, Iterate near) => Enumerable.Range(0, problem.ConstraintCount).All(i =>
        Math.Abs(problem.Excess(i, point.Constraints[i])) <= Rounding * Math.Max(problem.Scales.Rows[i],
            near.Jacobian.AbsoluteRowProduct(i, point.X)));
}
