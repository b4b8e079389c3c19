using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Sparse;

namespace HpcNlp.Cones;

/// <summary>Tests the objective of a cone program.</summary>
internal static class Convexity
{
    /// <summary>Whether P is positive semidefinite, but for rounding in each diagonal entry.</summary>
    public static bool Holds(ConeProgram program, Clock clock)
    {
        const double Rounding = 1e-11, Least = 1e-150;
        (SparsePattern pattern, int n) = (program.HessianPattern, program.VariableCount);
        if (pattern.Count == n)
        {
            return Array.TrueForAll(program.Hessian, entry => entry >= 0);
        }

        var rows = new int[pattern.Count];
        pattern.WriteRows(rows);
        var tree = new AssemblyTree(n, rows, pattern.Columns, clock.Deadline);
        var ldl = new SparseLdl(Backends.Create(Backend.Simd, n, threads: 1), tree, clock);
        program.Hessian.CopyTo(ldl.Values, 0);
        foreach (int k in pattern.Starts.AsSpan(0, n))
        {
            ldl.Values[k] += Rounding * ldl.Values[k] + Least;
        }

        return ldl.Factor().Positive == n;
    }
}
