using HpcNlp.Iterates;

namespace HpcNlp.Verdicts;

/// <summary>Decides whether a point meets the constraints, both in the user's units and beside each row's own terms.</summary>
/// <param name="problem">The problem.</param>
/// <param name="tolerance">The relative tolerance.</param>
/// <param name="limit">The largest excess of any row in the user's units, whatever its size.</param>
internal sealed class FeasibilityCheck(ScaledProblem problem, double tolerance, double limit = double.PositiveInfinity)
{
    /// <summary>An excess below this fraction of a row's terms is rounding.</summary>
    private const double Rounding = 16 * Vectors.Epsilon;

    /// <summary>Rounding in a linear row is a slight change of its coefficients, and may be this fraction of its first size.</summary>
    private const double VisibleInLinearRow = 1e-3;

    private const double LeastShrinkage = 1e-2;

    private readonly double[] sizes = new double[problem.VariableCount], strictSizes = new double[problem.VariableCount];

    /// <summary>How much each of the user's rows changed with x at the start, or how far it was violated if that is more.</summary>
    private readonly double[] firstSizes = new double[problem.ConstraintCount];

    /// <summary>Starts a solve.</summary>
    public void Reset(Iterate start)
    {
        problem.WriteSizes(start.X, sizes);
        for (int i = 0; i < firstSizes.Length; i++)
        {
            // A row that is flat and met but for rounding shows no size of its own.
            double slope = start.Jacobian.AbsoluteRowProduct(i, sizes) / problem.Scales.Rows[i];
            double excess = Math.Abs(problem.Excess(i, start.Constraints[i])) / problem.Scales.Rows[i];
            firstSizes[i] = slope == 0 && excess <= Rounding ? 1 : Math.Max(slope, excess);
        }
    }

    /// <summary>Whether every row is met, given the derivatives at an iterate near the point.</summary>
    public bool Holds(Point point, Iterate near)
    {
        if (point.Violation == 0)
        {
            return true;
        }

        // A variable near 0 is known to a fraction of its size, but never of more than would change f by all of its own.
        double unit = Math.Max(Math.Abs(point.Objective), Math.Abs(problem.Scales.Objective));
        for (int j = 0; j < sizes.Length; j++)
        {
            strictSizes[j] = double.MaxNative(Math.Abs(point.X[j]), problem.StrictUnit(j));
            double slope = Math.Abs(near.Gradient[j]);
            sizes[j] = slope * strictSizes[j] > unit ? double.MaxNative(Math.Abs(point.X[j]), unit / slope) : strictSizes[j];
        }

        int row = 0;
        while (row < firstSizes.Length && IsMet(row, point, near))
        {
            row++;
        }

        return row == firstSizes.Length;
    }

    /// <summary>Whether a multiplier is so large that ∇f hardly counts: the Fritz John conditions with no weight on f.</summary>
    public bool IsSingular(Iterate iterate)
    {
        const double Overwhelming = 1e6;
        problem.WriteSizes(iterate.X, sizes);
        double slope = 0;
        for (int j = 0; j < sizes.Length; j++)
        {
            slope = Math.Max(slope, Math.Abs(iterate.Gradient[j]) * sizes[j]);
        }

        for (int i = 0; i < firstSizes.Length; i++)
        {
            // A gradient that is vanishing is measured by what it was.
            if (iterate.Multipliers[i] != 0 && !problem.Source.IsLinear(i) && Math.Abs(iterate.Multipliers[i])
                * Math.Max(firstSizes[i] * problem.Scales.Rows[i], iterate.Jacobian.AbsoluteRowProduct(i, sizes))
                > Overwhelming * Math.Max(slope, Math.Abs(iterate.Objective)))
            {
                return true;
            }
        }

        return false;
    }

    private bool IsMet(int row, Point point, Iterate near)
    {
        double signed = problem.Excess(row, point.Constraints[row]), excess = Math.Abs(signed);
        double side = Math.Abs(point.Constraints[row] - signed);
        double userUnit = problem.Scales.Rows[row], firstSize = firstSizes[row] * userUnit, allowed = Math.Max(tolerance, Rounding);
        if (excess <= tolerance * side || excess > limit * userUnit)
        {
            return excess <= limit * userUnit;
        }

        if (!(excess <= tolerance * userUnit))
        {
            // Rounding is an excuse, unless x has run so far out that rounding hides the whole constraint.
            return excess <= (problem.Source.IsLinear(row) ? VisibleInLinearRow : allowed) * firstSize
                && excess <= Rounding * near.Jacobian.AbsoluteRowProduct(row, point.X);
        }

        // A row whose gradient vanishes keeps a little of its first size, as far as f does not hang on its variables.
        double terms = near.Jacobian.AbsoluteRowProduct(row, sizes);
        return excess <= allowed * terms || (side == 0 && excess <= allowed * LeastShrinkage * firstSize
            * (terms > 0 ? terms / near.Jacobian.AbsoluteRowProduct(row, strictSizes) : 1));
    }
}
