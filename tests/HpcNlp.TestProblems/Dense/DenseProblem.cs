using HpcNlp.LinearAlgebra;

namespace HpcNlp.TestProblems;

/// <summary>A seeded problem with exact derivatives, computed on the SIMD kernels so that a solver's own time shows.</summary>
public abstract class DenseProblem(int variableCount, int constraintCount) : Problem(variableCount, constraintCount)
{
    private protected DenseAlgebra Algebra { get; } = Backends.Create(Backend.Simd, variableCount, threads: 1);

    /// <summary>The largest violation of a constraint or a bound.</summary>
    public double Violation(ReadOnlySpan<double> x)
    {
        double[] values = new double[ConstraintCount];
        Constraints(x, values);
        return Math.Max(Excess(values, ConstraintLower, ConstraintUpper), Excess(x, Lower, Upper));
    }

    private static double Excess(ReadOnlySpan<double> values, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper)
    {
        double excess = 0;
        for (int i = 0; i < values.Length; i++)
        {
            excess = Math.Max(excess, Math.Max(lower[i] - values[i], values[i] - upper[i]));
        }

        return excess;
    }
}
