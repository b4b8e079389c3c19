using HpcNlp.Problems.Sparse;

namespace HpcNlp.Perf.Peers;

/// <summary>The values and the first derivatives of a sparse problem at one point, and the Hessian of f + wᵀc.</summary>
internal sealed class SparseDerivatives
{
    private readonly Problem problem;
    private readonly double[] weights;

    public SparseDerivatives(Problem problem, double[] x, double[] weights)
    {
        (this.problem, this.weights, X, Patterns) = (problem, weights, x, IpoptDerivatives.Of(problem));
        (Constraints, Gradient, Jacobian) = (new double[weights.Length], new double[x.Length], new double[Patterns.Jacobian.Count]);
        Hessian = new(new double[Patterns.Hessian.Count], new double[Patterns.Terms.Count], new double[Patterns.Terms.RowCount]);
        Evaluate();
    }

    public double[] X { get; }

    public Sparsity Patterns { get; }

    public double[] Constraints { get; }

    public double[] Gradient { get; }

    public double[] Jacobian { get; }

    public HessianEntries Hessian { get; }

    /// <summary>Computes them again, at the present X.</summary>
    public void Evaluate()
    {
        Array.Clear(Gradient);
        Array.Clear(Hessian.Values);
        Array.Clear(Hessian.TermWeights);
        problem.Objective(X);
        problem.Constraints(X, Constraints);
        problem.TryGradient(X, Gradient);
        Patterns.TryJacobian(problem, X, Jacobian);
        Patterns.TryHessian(problem, X, 1, weights, Hessian);
    }
}
