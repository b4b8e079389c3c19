using HpcNlp.Problems;
using HpcNlp.Problems.Differences;
using HpcNlp.Problems.LeastSquares;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Solving.Faces;

/// <summary>The constraints that a solution lies on, and their gradients. They are numbered rows first, and then bounds.</summary>
internal sealed class Face
{
    /// <param name="problem">The problem, with the bounds and the start of the solve.</param>
    /// <param name="result">Its solution.</param>
    /// <param name="curvatures">Gives the size of each diagonal entry of the Lagrangian's Hessian. It is called only in doubt.</param>
    public Face(Problem problem, SolveResult result, Func<double[]> curvatures)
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
        var contact = new ContactTest(this, [.. result.X], curvatures);
        for (int c = 0, j = -m; c < m + n; c++, j++)
        {
            var (lower, value, upper) = j < 0 ? (problem.ConstraintLower[c], result.ConstraintValues[c], problem.ConstraintUpper[c])
                : (problem.Lower[j], result.X[j], problem.Upper[j]);
            bool isOnSide = contact.IsOnSide(c, slack: Math.Min(value - lower, upper - value));
            Sides[c] = (sbyte)(!isOnSide ? 0 : value - lower <= upper - value ? 1 : -1);
            IsEquality[c] = lower == upper;
            IsHeld[c] = IsEquality[c] || (Sides[c] != 0 && Multipliers[c] != 0);
        }
    }

    public RowList Jacobian { get; }

    public int RowCount => Jacobian.Pattern.RowCount;

    /// <summary>Those of the variables. They are guesses where a variable has no size of its own.</summary>
    public double[] Sizes { get; }

    public double[] Multipliers { get; }

    /// <summary>For each variable, the forces that the constraints put on it: Σ|yᵢJᵢⱼ| + |zⱼ|.</summary>
    public double[] Forces => field ??= SumForces();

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

    /// <summary>The entries of a constraint's gradient. A bound has one, which is 1.</summary>
    public IEnumerable<(int Variable, double Slope)> Gradient(int constraint) => constraint >= RowCount
        ? [(constraint - RowCount, 1)]
        : Enumerable.Range(Jacobian.Pattern.Starts[constraint], Jacobian.Row(constraint).Length)
            .Select(k => (Jacobian.Pattern.Columns[k], Jacobian.Values[k]));

    /// <summary>A constraint's gradient times a vector.</summary>
    public double Slope(int constraint, double[] vector) => Sum(constraint, vector, isAbsolute: false);

    /// <summary>The same without cancellation.</summary>
    public double Terms(int constraint, double[] vector) => Sum(constraint, vector, isAbsolute: true);

    private double Sum(int constraint, double[] vector, bool isAbsolute)
    {
        ReadOnlySpan<int> columns = constraint < RowCount ? Jacobian.Pattern.Row(constraint) : [constraint - RowCount];
        ReadOnlySpan<double> slopes = constraint < RowCount ? Jacobian.Row(constraint) : [1];
        double sum = 0;
        for (int k = 0; k < columns.Length; k++)
        {
            double term = vector[columns[k]] == 0 ? 0 : slopes[k] * vector[columns[k]];
            sum += isAbsolute ? Math.Abs(term) : term;
        }

        return sum;
    }

    private double[] SumForces()
    {
        var forces = new double[Sizes.Length];
        foreach (int c in Enumerable.Range(0, Multipliers.Length).Where(c => Multipliers[c] != 0))
        {
            foreach (var (j, slope) in Gradient(c))
            {
                forces[j] += Math.Abs(Multipliers[c] * slope);
            }
        }

        return forces;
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
