using HpcNlp.Problems.Sparse;
using HpcNlp.Support;
using HpcNlp.TestProblems;

namespace HpcNlp.Perf.Peers;

/// <summary>
/// The derivatives of dense callbacks as patterns, which are found once at a random point. Only their entries are cleared and
/// copied, so that a sparse problem stays cheap for Ipopt.
/// </summary>
internal sealed class IpoptDerivatives : Sparsity
{
    private readonly double[] jacobian, hessian;
    private readonly int n;

    private IpoptDerivatives(Problem problem)
    {
        (n, int m, var random) = (problem.VariableCount, problem.ConstraintCount, new Random(1));
        (double[] x, jacobian, hessian) = (random.Uniforms(n), new double[m * n], new double[n * n]);
        problem.TryJacobian(x, jacobian);
        problem.TryHessian(x, 1, random.Uniforms(m), hessian);
        Jacobian = PatternOf(m, [.. Enumerable.Range(0, m * n).Where(k => jacobian[k] != 0)]);
        Hessian = PatternOf(n, [.. Enumerable.Range(0, n * n).Where(k => k % n >= k / n && hessian[k] != 0)]);
        Array.Clear(jacobian);
        Array.Clear(hessian);
    }

    public override SparsePattern Jacobian { get; }

    public override SparsePattern Hessian { get; }

    public override bool HasHessian => true;

    /// <summary>A problem's own patterns, if it has any.</summary>
    public static Sparsity Of(Problem problem) =>
        problem.FindSparsity(withHessian: true, Array.MaxLength, fitsDense: true) ?? new IpoptDerivatives(problem);

    public override bool TryJacobian(Problem problem, ReadOnlySpan<double> x, Span<double> entries) =>
        problem.TryJacobian(x, jacobian) && Take(jacobian, Jacobian, entries);

    public override bool TryHessian(
        Problem problem, ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, HessianEntries entries) =>
        problem.TryHessian(x, objectiveWeight, constraintWeights, hessian) && Take(hessian, Hessian, entries.Values);

    private SparsePattern PatternOf(int rows, int[] places) =>
        SparsePattern.FromEntries(rows, Array.ConvertAll(places, k => k / n), Array.ConvertAll(places, k => k % n));

    private bool Take(double[] matrix, SparsePattern pattern, Span<double> entries)
    {
        for (int i = 0; i < pattern.RowCount; i++)
        {
            for (int k = pattern.Starts[i]; k < pattern.Starts[i + 1]; k++)
            {
                (entries[k], matrix[i * n + pattern.Columns[k]]) = (matrix[i * n + pattern.Columns[k]], 0);
            }
        }

        return true;
    }
}
