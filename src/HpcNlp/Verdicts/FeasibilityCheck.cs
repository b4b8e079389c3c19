using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts;

/// <summary>Decides whether a point meets the constraints, both in the user's units and in each row's own.</summary>
internal sealed class FeasibilityCheck(ScaledProblem problem, double tolerance)
{
    /// <summary>An excess below this fraction of a row's terms is rounding.</summary>
    private const double Rounding = 16 * Vectors.Epsilon;

    /// <summary>Where a row's gradient vanishes, its unit stays at this fraction of its first size.</summary>
    private const double LeastShrinkage = 1e-2;

    /// <summary>Rounding in a linear row is a slight change of its coefficients, and may be this fraction of its first size.</summary>
    private const double VisibleInLinearRow = 1e-3;

    private readonly double[] sizes = new double[problem.VariableCount];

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

    /// <summary>The size of a row at the start, with the scaling that the problem has now.</summary>
    public double FirstSize(int row) => firstSizes[row] * problem.Scales.Rows[row];

    /// <inheritdoc cref="SolveResult.Violation"/>
    public double Violation(Point point)
    {
        double violation = 0;
        for (int i = 0; i < problem.ConstraintCount && point.Violation > 0; i++)
        {
            double excess = problem.Excess(i, point.Constraints[i]);
            double side = Math.Abs(point.Constraints[i] - excess);
            violation = double.MaxNative(violation, Math.Abs(excess) / double.MaxNative(problem.Scales.Rows[i], side));
        }

        return violation;
    }

    /// <summary>Whether every row is met, given the Jacobian at or near the point.</summary>
    public bool Holds(Point point, IJacobian jacobian)
    {
        if (point.Violation == 0)
        {
            return true;
        }

        problem.WriteSizes(point.X, sizes);
        for (int i = 0; i < problem.ConstraintCount; i++)
        {
            if (!IsMet(i, point, jacobian))
            {
                return false;
            }
        }

        return true;
    }

    private bool IsMet(int row, Point point, IJacobian jacobian)
    {
        double signed = problem.Excess(row, point.Constraints[row]);
        double excess = Math.Abs(signed);
        double side = Math.Abs(point.Constraints[row] - signed);
        if (excess <= tolerance * side)
        {
            return true;
        }

        double userUnit = problem.Scales.Rows[row];
        if (!(excess <= tolerance * userUnit))
        {
            // Rounding is an excuse, unless x has run so far out that rounding hides the whole constraint.
            double visible = problem.Source.IsLinear(row) ? VisibleInLinearRow : Math.Max(tolerance, Rounding);
            return excess <= visible * FirstSize(row) && excess <= Rounding * jacobian.AbsoluteRowProduct(row, point.X);
        }

        double allowed = Math.Max(tolerance, Rounding);
        return excess <= allowed * LeastShrinkage * FirstSize(row) || excess <= allowed * jacobian.AbsoluteRowProduct(row, sizes);
    }
}
