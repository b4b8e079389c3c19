using HpcNlp.Problems;
using HpcNlp.Problems.Differences;
using HpcNlp.Problems.LeastSquares;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Solving.Faces;

/// <summary>The constraints that a solution lies on, and their gradients. They are numbered rows first, and then bounds.</summary>
internal sealed class Face
{
    /// <summary>A row is on a side if it is within this fraction of its terms.</summary>
    private const double OnSide = 1e-7;

    public Face(Problem problem, SolveResult result)
    {
        (int n, int m) = (problem.VariableCount, problem.ConstraintCount);
        Sizes = new double[n];
        for (int j = 0; j < n; j++)
        {
            Sizes[j] = Math.Max(Math.Abs(result.X[j]), TypicalSizes.Guess(problem, j, problem.Start[j]));
        }

        Jacobian = m == 0 ? new(SparsePattern.Empty, []) : Differentiate(problem, result);
        Multipliers = [.. result.ConstraintMultipliers, .. result.BoundMultipliers];
        (Sides, IsEquality, IsHeld) = (new sbyte[m + n], new bool[m + n], new bool[m + n]);
        double rounding = Vectors.Epsilon * Vectors.MaxNorm(result.X.AsSpan()); // all that may be left of a row whose terms vanish
        for (int c = 0, j = -m; c < m + n; c++, j++)
        {
            var (lower, value, upper) = j < 0 ? (problem.ConstraintLower[c], result.ConstraintValues[c], problem.ConstraintUpper[c])
                : (problem.Lower[j], result.X[j], problem.Upper[j]);
            double allowed = j >= 0 ? (Multipliers[c] == 0 ? 0 : double.MaxValue)
                : OnSide * Terms(c) + (Multipliers[c] == 0 ? 0 : rounding * Vectors.MaxNorm(Jacobian.Row(c)));
            Sides[c] = (sbyte)(Math.Min(value - lower, upper - value) > allowed ? 0 : value - lower <= upper - value ? 1 : -1);
            IsEquality[c] = lower == upper;
            IsHeld[c] = IsEquality[c] || (Sides[c] != 0 && Multipliers[c] != 0);
        }
    }

    public RowList Jacobian { get; }

    public int RowCount => Jacobian.Pattern.RowCount;

    /// <summary>Those of the variables.</summary>
    public double[] Sizes { get; }

    public double[] Multipliers { get; }

    /// <summary>+1 for a constraint that is on its lower side, −1 on its upper, and otherwise 0.</summary>
    public sbyte[] Sides { get; }

    public bool[] IsEquality { get; }

    /// <summary>Whether it has equal sides, or is on one with a multiplier.</summary>
    public bool[] IsHeld { get; }

    public bool HoldsRows => IsHeld.AsSpan(0, RowCount).Contains(true);

    /// <summary>
    /// Fills in and tightens the units in which the variables are free to move, so that no decision on rank depends on any scale. A
    /// variable that has none (0) is as free, for its size, as the freest. None can move further than a held row's other terms allow.
    /// </summary>
    public void Tighten(double[] units, bool[] isHeld)
    {
        const int Sweeps = 4;
        const double Dominant = 16;
        double freest = Enumerable.Range(0, units.Length).Max(j => units[j] / Sizes[j]);
        for (int j = 0; j < units.Length; j++)
        {
            units[j] = isHeld[RowCount + j] ? 0 : units[j] > 0 ? units[j] : Sizes[j] * (freest > 0 ? freest : 1);
        }

        for (int step = 0; step < Sweeps * RowCount; step++)
        {
            int i = step / RowCount % 2 == 0 ? step % RowCount : RowCount - 1 - step % RowCount, leader = -1;
            ReadOnlySpan<int> columns = isHeld[i] ? Jacobian.Pattern.Row(i) : [];
            (double largest, double second) = (0, 0);
            for (int k = 0; k < columns.Length; k++)
            {
                double term = Math.Abs(Jacobian.Row(i)[k]) * units[columns[k]];
                (leader, largest, second) = term > largest ? (columns[k], term, largest) : (leader, largest, Math.Max(second, term));
            }

            // A chain of steep rows must not shrink a unit to nothing.
            if (largest > Dominant * second && units[leader] * (second / largest) > 1e-50 * Sizes[leader])
            {
                units[leader] *= second / largest;
            }
        }
    }

    /// <summary>Writes a row in some units of the variables, with a largest entry of 1. Returns what it was multiplied by.</summary>
    public double Normalize(int row, double[] units, Span<double> entries)
    {
        ReadOnlySpan<int> columns = Jacobian.Pattern.Row(row);
        for (int k = 0; k < columns.Length; k++)
        {
            entries[k] = Jacobian.Row(row)[k] * units[columns[k]];
        }

        double largest = Vectors.MaxNorm(entries[..columns.Length]), factor = double.IsNormal(largest) ? 1 / largest : 1;
        foreach (ref double entry in entries[..columns.Length])
        {
            entry *= factor;
        }

        return factor;
    }

    /// <summary>A row's gradient times a vector.</summary>
    public double Slope(int row, ReadOnlySpan<double> vector)
    {
        double sum = 0;
        for (int k = Jacobian.Pattern.Starts[row]; k < Jacobian.Pattern.Starts[row + 1]; k++)
        {
            sum += Jacobian.Values[k] * vector[Jacobian.Pattern.Columns[k]];
        }

        return sum;
    }

    /// <summary>The most that a row changes when the variables do by their sizes.</summary>
    public double Terms(int row)
    {
        double sum = 0;
        for (int k = Jacobian.Pattern.Starts[row]; k < Jacobian.Pattern.Starts[row + 1]; k++)
        {
            sum += Math.Abs(Jacobian.Values[k]) * Sizes[Jacobian.Pattern.Columns[k]];
        }

        return sum;
    }

    private RowList Differentiate(Problem problem, SolveResult result)
    {
        Sparsity sparsity = problem.FindSparsity(withHessian: false, Array.MaxLength, fitsDense: false)
            ?? new DeclaredSparsity(problem, withHessian: false);
        var values = new double[sparsity.Jacobian.Count];
        if (!sparsity.TryJacobian(problem, result.X.AsSpan(), values))
        {
            new ColouredDifferences(sparsity.Jacobian, Sizes.Length, values)
                .Differentiate(problem.Constraints, problem, result.X.AsSpan(), result.ConstraintValues.AsSpan(), Sizes);
        }

        return new(sparsity.Jacobian, values);
    }
}
