using HpcNlp.Subproblems;

namespace HpcNlp.TestProblems;

/// <summary>min gᵀx + ½xᵀHx with RowLower ≤ Ax ≤ RowUpper and Lower ≤ x ≤ Upper. Matrices are full and row-major.</summary>
public sealed record Qp(double[] H, double[] G, double[] A, double[] RowLower, double[] RowUpper, double[] Lower, double[] Upper)
{
    public int N => G.Length;

    public int M => RowLower.Length;

    public QpSolver CreateSolver(KernelOptions? options = null)
    {
        var solver = new QpSolver(N, M, options);
        solver.SetHessian(H);
        solver.SetRows(A);
        return solver;
    }

    public QpStatus Solve(QpSolver solver, bool warmStart = false) => solver.Solve(G, RowLower, RowUpper, Lower, Upper, warmStart);

    public double Row(int i, ReadOnlySpan<double> x) => Dot(A.AsSpan(i * N, N), x);

    /// <summary>The worst error in the KKT conditions, by plain loops, with the rows widened on both sides.</summary>
    public double KktError(ReadOnlySpan<double> x, ReadOnlySpan<double> y, ReadOnlySpan<double> z, double widening = 0)
    {
        double[] pull = Combine(y, z), gradient = new double[N];
        for (int j = 0; j < N; j++)
        {
            gradient[j] = G[j] + Dot(H.AsSpan(j * N, N), x);
        }

        double scale = Math.Max(1, gradient.Max(Math.Abs)), error = 0;
        for (int j = 0; j < N; j++)
        {
            error = Math.Max(error, Math.Abs(gradient[j] - pull[j]) / scale);
            error = Math.Max(error, SideError(x[j], Lower[j], Upper[j], z[j] / scale));
        }

        for (int i = 0; i < M; i++)
        {
            error = Math.Max(error, SideError(Row(i, x), RowLower[i] - widening, RowUpper[i] + widening, y[i] / scale));
        }

        return error;
    }

    /// <summary>Aᵀy + z.</summary>
    public double[] Combine(ReadOnlySpan<double> y, ReadOnlySpan<double> z)
    {
        double[] sum = z.ToArray();
        for (int i = 0; i < M; i++)
        {
            for (int j = 0; j < N && y[i] != 0; j++)
            {
                sum[j] += y[i] * A[i * N + j];
            }
        }

        return sum;
    }

    internal static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        double sum = 0;
        for (int j = 0; j < x.Length; j++)
        {
            sum += x[j] * y[j];
        }

        return sum;
    }

    private static double SideError(double value, double lower, double upper, double multiplier) => Math.Max(
        Math.Max(lower - value, value - upper), Math.Min(Math.Abs(multiplier), Math.Abs(value - (multiplier > 0 ? lower : upper))));
}
