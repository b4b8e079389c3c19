using HpcNlp.Subproblems;

namespace HpcNlp.Problems;

/// <summary>Follows the iterates for the two signs of an unbounded problem: a feasible point, and a run to infinity.</summary>
internal sealed class RunawayCheck(ScaledProblem problem, Linearization derivatives)
{
    /// <summary>x is taken for infinite beyond this; or f, which may overflow long before.</summary>
    private const double EndlessX = 1e20, EndlessObjective = 1e100;

    /// <summary>Up to this multiple of the start's size, rounding cannot make an infeasible point look feasible.</summary>
    private const double Moderate = 1e8;

    /// <summary>Far out, a violation below this share of a constraint's terms is rounding.</summary>
    private const double Rounding = 1e-10;

    /// <summary>f is still falling if an iteration changes it by this share.</summary>
    private const double Falling = 1e-3;

    private double firstSize, firstObjective, lastSize, lastObjective;

    /// <summary>Whether an iterate of moderate size was feasible.</summary>
    public bool HasBeenFeasible { get; private set; }

    public void Reset() => (firstSize, HasBeenFeasible) = (double.NaN, false);

    /// <summary>Takes the next iterate. True if f is still falling at an endless point that is as feasible as its size allows.</summary>
    public bool Follow(Point point, bool isFeasible)
    {
        (double size, double objective) = (Vectors.MaxNorm(point.X), point.Objective / Math.Abs(problem.ObjectiveScale));
        if (double.IsNaN(firstSize))
        {
            (firstSize, firstObjective) = (lastSize, lastObjective) = (size, objective);
        }

        HasBeenFeasible |= isFeasible && size <= Moderate * Math.Max(1, firstSize);
        bool isEndless = (size > EndlessX && size > 2 * firstSize && size > lastSize) || (objective < -EndlessObjective && !IsBoxed());
        bool isFalling = objective < firstObjective && lastObjective - objective > Falling * Math.Max(1, Math.Abs(objective));
        (lastSize, lastObjective) = (size, objective);
        return isEndless && isFalling && (isFeasible || IsFeasibleButForRounding(point));
    }

    private bool IsBoxed() => Vectors.AreFinite(problem.Lower) && Vectors.AreFinite(problem.Upper);

    private bool IsFeasibleButForRounding(Point point)
    {
        for (int i = 0; i < point.Constraints.Length; i++)
        {
            double terms = 0;
            for (int j = 0; j < point.X.Length; j++)
            {
                terms += Math.Abs(derivatives.Jacobian[i, j] * point.X[j]);
            }

            if (Math.Abs(problem.Excess(i, point.Constraints[i])) > Rounding * Math.Max(terms, problem.RowScales[i]))
            {
                return false;
            }
        }

        return true;
    }
}
