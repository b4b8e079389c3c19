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

    /// <summary>Rounding in the terms must not exceed this fraction of a side, or it would hide the whole constraint.</summary>
    private const double Visible = 1e-3;

    /// <summary>A variable below this fraction of its unit may be dust: what a method has left of a 0.</summary>
    private const double Dust = 1e-5;

    private readonly List<int> vanishing = [];

    private Point Witness => field ??= new Point(problem.VariableCount, problem.ConstraintCount);

    /// <summary>The rule for one row, in any units.</summary>
    /// <param name="excess">How far it is beyond its side.</param>
    /// <param name="side">The magnitude of that side.</param>
    /// <param name="terms">Σ |Jᵢⱼxⱼ|.</param>
    /// <param name="one">1 in the user's units.</param>
    /// <param name="tolerance">The relative tolerance.</param>
    public static bool IsMet(double excess, double side, double terms, double one, double tolerance) =>
        excess == 0 || excess <= tolerance * Math.Max(side, Math.Min(terms, one))
        || (excess <= Rounding * terms && (side == 0 || excess <= Visible * Math.Max(side, one)));

    /// <summary>Whether every row is met, given the derivatives at an iterate near the point.</summary>
    /// <param name="point">The point.</param>
    /// <param name="near">The iterate.</param>
    /// <param name="mayMeasureNoise">Whether it is worth some evaluations to find out if an excess is only rounding inside a row.</param>
    public bool Holds(Point point, Iterate near, bool mayMeasureNoise = false)
    {
        vanishing.Clear();
        for (int i = 0; i < problem.ConstraintCount && point.Violation != 0; i++)
        {
            double excess = Math.Abs(problem.Excess(i, point.Constraints[i])), one = problem.Scales.Rows[i];
            if (excess > limit * one || !IsMet(i, point, near))
            {
                if (!(excess <= Math.Min(tolerance, limit) * one))
                {
                    return false;
                }

                vanishing.Add(i);
            }
        }

        return vanishing.Count == 0 || AreMetWithoutDust(point, near) || (mayMeasureNoise && AreWithinNoise(point, near));
    }

    private bool IsMet(int row, Point point, Iterate near)
    {
        double excess = problem.Excess(row, point.Constraints[row]);
        double side = Math.Abs(problem.SideFor(row, -excess));
        return excess == 0
            || IsMet(Math.Abs(excess), side, near.Jacobian.AbsoluteRowProduct(row, point.X), problem.Scales.Rows[row], tolerance);
    }

    /// <summary>
    /// Terms that tend to 0 never dwarf their row's excess. Such a row is met if it is so with the dust in it set to 0, which tells it
    /// from a row with a tiny constant. The units only suggest which variables to try.
    /// </summary>
    private bool AreMetWithoutDust(Point point, Iterate near)
    {
        point.X.CopyTo(Witness.X, 0);
        foreach (int i in vanishing)
        {
            ReadOnlySpan<double> entries = near.Jacobian.Row(i, out ReadOnlySpan<int> columns);
            double dust = 0;
            for (int k = 0; k < entries.Length; k++)
            {
                int j = columns[k];
                if (entries[k] != 0 && IsDust(point, j))
                {
                    dust += Math.Abs(entries[k] * point.X[j]);
                    Witness.X[j] = 0;
                }
            }

            if (Math.Abs(problem.Excess(i, point.Constraints[i])) > 2 * dust)
            {
                return false;
            }
        }

        return problem.Evaluate(Witness) && vanishing.TrueForAll(i => IsMetAtWitness(i, point, near));
    }

    /// <summary>
    /// A tiny bound, as under a logarithm, keeps a variable of the witness from 0. The rest of the way is taken to first order.
    /// </summary>
    private bool IsMetAtWitness(int row, Point point, Iterate near)
    {
        double value = Witness.Constraints[row];
        ReadOnlySpan<double> entries = near.Jacobian.Row(row, out ReadOnlySpan<int> columns);
        for (int k = 0; k < entries.Length; k++)
        {
            value -= IsDust(point, columns[k]) ? entries[k] * Witness.X[columns[k]] : 0;
        }

        return Math.Abs(problem.Excess(row, value)) <= tolerance * near.Jacobian.AbsoluteRowProduct(row, point.X);
    }

    private bool IsDust(Point point, int variable) => Math.Abs(point.X[variable]) <= Dust * problem.Units[variable];

    /// <summary>A row may hide terms that its gradient does not show, as sin(x + π) does at 0.</summary>
    private bool AreWithinNoise(Point point, Iterate near)
    {
        double[] noise = problem.Differences.MeasureRowNoise(point);
        vanishing.RemoveAll(i => Math.Abs(problem.Excess(i, point.Constraints[i])) <= noise[i]);
        return vanishing.Count == 0 || AreMetWithoutDust(point, near);
    }
}
