using HpcNlp.Problems.Sparse;

namespace HpcNlp.Perf.Peers;

/// <summary>The Jacobian of a sparse problem at one point, and the Hessian of f + wᵀc.</summary>
internal sealed class SparseDerivatives
{
    public SparseDerivatives(Problem problem, double[] x, double[] weights)
    {
        (X, Patterns) = (x, IpoptDerivatives.Of(problem));
        Jacobian = new double[Patterns.Jacobian.Count];
        Hessian = new(new double[Patterns.Hessian.Count], new double[Patterns.Terms.Count], new double[Patterns.Terms.RowCount]);
        Patterns.TryJacobian(problem, x, Jacobian);
        Patterns.TryHessian(problem, x, 1, weights, Hessian);
    }

    public double[] X { get; }

    public Sparsity Patterns { get; }

    public double[] Jacobian { get; }

    public HessianEntries Hessian { get; }
}
