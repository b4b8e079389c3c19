using HpcNlp.LinearAlgebra;
using HpcNlp.Perf.Reporting;
using HpcNlp.TestProblems;

namespace HpcNlp.Perf.Peers;

/// <summary>
/// Turlach's Goldfarb–Idnani code from R: min −dᵀx + ½xᵀDx with Cx ≥ b, equalities first. A problem with only bounds goes to
/// its sparse routine. The data is converted once, outside the time.
/// </summary>
internal sealed unsafe class Quadprog
{
    public static readonly Peer Peer = new(
        "quadprog", "r-cran-quadprog", "/usr/lib/R/site-library/quadprog/libs/quadprog.so", "quadprog.so");

    private static readonly nint Dense = Peer.Export("qpgen2_"), Compact = Peer.Export("qpgen1_");

    private readonly double[] hessian, d, linear, normals, sides, multipliers, work;
    private readonly int[] pattern, active;
    private readonly int equalities;
    private readonly bool isFactored;

    /// <summary>Converts a problem. With a shared Hessian, quadprog is given R⁻¹ and factors nothing.</summary>
    public Quadprog(Qp qp, bool sharesHessian = false)
    {
        int n = qp.N;
        double[] lower = [.. qp.RowLower, .. qp.Lower], upper = [.. qp.RowUpper, .. qp.Upper];
        (int Index, int Sign, double Side)[] kept =
        [
            .. lower.Select((side, c) => (c, 1, side))
                .Concat(upper.Select((side, c) => (c, -1, lower[c] == side ? double.NaN : -side)))
                .Where(row => double.IsFinite(row.Item3)).OrderBy(row => lower[row.c] != upper[row.c]),
        ];
        equalities = kept.Count(row => lower[row.Index] == upper[row.Index]);
        sides = [.. kept.Select(row => row.Side)];
        pattern = qp.M > 0 ? [] : [.. kept.SelectMany(row => new[] { 1, row.Index + 1 })];
        normals = qp.M == 0 ? [.. kept.Select(row => (double)row.Sign)] : [.. kept.SelectMany(row => Enumerable.Range(0, n).Select(
            j => row.Sign * (row.Index < qp.M ? qp.A[row.Index * n + j] : row.Index - qp.M == j ? 1 : 0)))];
        (hessian, isFactored) = (sharesHessian ? InverseFactor(qp) : qp.H, sharesHessian);
        int rank = Math.Min(n, kept.Length);
        (d, linear, X, multipliers) = (new double[n * n], new double[n], new double[n], new double[kept.Length]);
        (work, active) = (new double[2 * n + rank * (rank + 5) / 2 + 2 * kept.Length + 1], new int[kept.Length]);
    }

    public double[] X { get; }

    public void Solve(ReadOnlySpan<double> gradient)
    {
        // The routine overwrites D and d.
        hessian.CopyTo(d, 0);
        for (int j = 0; j < linear.Length; j++)
        {
            linear[j] = -gradient[j];
        }

        int n = X.Length, q = sides.Length, meq = equalities, error = isFactored ? 1 : 0, count, one = 1;
        int* iterations = stackalloc int[2];
        double value;
        fixed (void* pd = d, pl = linear, x = X, y = multipliers, c = normals, b = sides, p = pattern, set = active, w = work)
        {
            if (pattern.Length == 0)
            {
                ((delegate* unmanaged<void*, void*, int*, int*, void*, void*, double*, void*, void*, int*, int*, int*, void*, int*,
                    int*, void*, int*, void>)Dense)(pd, pl, &n, &n, x, y, &value, c, b, &n, &q, &meq, set, &count, iterations, w, &error);
            }
            else
            {
                ((delegate* unmanaged<void*, void*, int*, int*, void*, void*, double*, void*, void*, void*, int*, int*, int*, void*,
                    int*, int*, void*, int*, void>)Compact)(
                    pd, pl, &n, &n, x, y, &value, c, p, b, &one, &q, &meq, set, &count, iterations, w, &error);
            }
        }

        Report.Require(error == 0, "quadprog found no solution.");
    }

    /// <summary>R⁻¹ by columns, which is R⁻ᵀ by rows.</summary>
    private static double[] InverseFactor(Qp qp)
    {
        double[] factor = [.. qp.H], inverse = [.. Enumerable.Range(0, qp.N * qp.N).Select(k => k % (qp.N + 1) == 0 ? 1.0 : 0)];
        DenseAlgebra algebra = Backends.Create(Backend.Reference, qp.N, 1);
        algebra.Cholesky(new MatrixSpan(factor, qp.N, qp.N));
        algebra.SolveTransposedFromLeft(new ReadOnlyMatrixSpan(factor, qp.N, qp.N), new MatrixSpan(inverse, qp.N, qp.N));
        return inverse;
    }
}
