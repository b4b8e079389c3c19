using HpcNlp.Subproblems;

namespace HpcNlp.TestProblems;

/// <summary>The data of a Demyanov LP, with its primal and dual objectives written out plainly.</summary>
public sealed record DemyanovInstance(double[] Gradient, double[] Rows, double[] Left, double[] Right, double[] Lower, double[] Upper)
{
    public int N => Gradient.Length;

    public int M => Left.Length;

    /// <summary>Normal data over the unit box. Every other row is an equality's kink, and the rest are inequalities'.</summary>
    public static DemyanovInstance Random(Random random, int n, int m)
    {
        double[] weights = random.Uniforms(m, 1, 3);
        return new(
            random.Normals(n), random.Normals(m * n, 1 / Math.Sqrt(n)), [.. weights.Select((c, i) => i % 2 == 0 ? -c : 0)], weights,
            [.. Enumerable.Repeat(-1.0, n)], [.. Enumerable.Repeat(1.0, n)]);
    }

    public QpStatus SolveWith(DemyanovLpSolver solver, bool warmStart = false)
    {
        solver.SetRows(Rows);
        return solver.Solve(Gradient, Left, Right, Lower, Upper, warmStart);
    }

    public double Primal(double[] x) => Enumerable.Range(0, N).Sum(j => Gradient[j] * x[j]) + Enumerable.Range(0, M).Sum(i =>
    {
        double product = Enumerable.Range(0, N).Sum(j => Rows[i * N + j] * x[j]);
        return Math.Max(Left[i] * product, Right[i] * product);
    });

    /// <summary>g + Aᵀy.</summary>
    public double[] ReducedCosts(double[] y) =>
        [.. Gradient.Select((g, j) => g + Enumerable.Range(0, M).Sum(i => Rows[i * N + j] * y[i]))];

    public double Dual(double[] y) => ReducedCosts(y).Select((z, j) => Math.Min(z * Lower[j], z * Upper[j])).Sum();
}
