using HpcNlp.Verdicts;

namespace HpcNlp.C.Ipopt;

/// <summary>A point in Ipopt's signs: ∇f + Jᵀλ − z_L + z_U = 0. So λ = −y, and z_L − z_U = z. A null array is not written.</summary>
internal sealed class IpoptIterate(Problem problem, double objective, IterationState state)
{
    public IpoptIterate(Problem problem, SolveResult result)
        : this(problem, result.Objective, new([.. result.X], [.. result.ConstraintValues], [.. result.ConstraintMultipliers],
            [.. result.BoundMultipliers], []))
    {
    }

    public static SolveResult ReadWarmStart(SolveArrays arrays, int n, int m)
    {
        static double[] Read(nint values, int count) => values == 0 ? new double[count] : [.. Boundary.Array<double>(values, count, "")];
        return SolveResult.StartAt(
            Read(arrays.X, n),
            [.. Read(arrays.Multipliers, m).Select(lambda => -lambda)],
            [.. Read(arrays.AtLower, n).Zip(Read(arrays.AtUpper, n), (lower, upper) => lower - upper)]);
    }

    /// <summary>This, after checking that a caller who wants an array has the right size for it.</summary>
    public IpoptIterate Sized(int n, ReadOnlySpan<nint> ofVariables, int m, ReadOnlySpan<nint> ofRows) =>
        (n == problem.VariableCount || !ofVariables.ContainsAnyExcept(0)) && (m == problem.ConstraintCount || !ofRows.ContainsAnyExcept(0))
            ? this
            : throw new ArgumentException($"The problem has {problem.VariableCount} variables and {problem.ConstraintCount} constraints.");

    public void Write(SolveArrays arrays)
    {
        Fill(arrays.Objective, 1, _ => objective);
        ForVariables(arrays.X, j => state.X[j]);
        ForVariables(arrays.AtLower, AtLower);
        ForVariables(arrays.AtUpper, AtUpper);
        ForRows(arrays.Constraints, i => state.Constraints[i]);
        ForRows(arrays.Multipliers, i => 0 - state.Multipliers[i]);
    }

    /// <summary>Our iterates never leave their bounds.</summary>
    public void WriteViolations(
        nint ofLower, nint ofUpper, nint lowerProducts, nint upperProducts, nint gradient, nint ofRows, nint rowProducts)
    {
        static double Product(double multiplier, double distance) => multiplier == 0 ? 0 : multiplier * distance;
        double Above(int i) => state.Constraints[i] - problem.ConstraintLower[i];
        double Below(int i) => problem.ConstraintUpper[i] - state.Constraints[i];
        ForVariables(ofLower, _ => 0);
        ForVariables(ofUpper, _ => 0);
        ForVariables(lowerProducts, j => Product(AtLower(j), state.X[j] - problem.Lower[j]));
        ForVariables(upperProducts, j => Product(AtUpper(j), problem.Upper[j] - state.X[j]));
        ForVariables(gradient, j => state.LagrangianGradient[j] - state.BoundMultipliers[j]);
        ForRows(ofRows, i => Math.Max(0, -Math.Min(Above(i), Below(i))));
        ForRows(rowProducts, i => Product(Math.Abs(state.Multipliers[i]), IsAtLower(state.Multipliers[i]) ? Above(i) : Below(i)));
    }

    private static void Fill(nint array, int count, Func<int, double> value)
    {
        Span<double> values = Boundary.Array<double>(array, array == 0 ? 0 : count, "");
        for (int k = 0; k < values.Length; k++)
        {
            values[k] = value(k);
        }
    }

    private bool IsAtLower(double multiplier) => multiplier > 0 != problem.Maximize;

    private double AtLower(int j) => IsAtLower(state.BoundMultipliers[j]) ? state.BoundMultipliers[j] : 0;

    private double AtUpper(int j) => AtLower(j) - state.BoundMultipliers[j];

    private void ForVariables(nint array, Func<int, double> value) => Fill(array, problem.VariableCount, value);

    private void ForRows(nint array, Func<int, double> value) => Fill(array, problem.ConstraintCount, value);
}
