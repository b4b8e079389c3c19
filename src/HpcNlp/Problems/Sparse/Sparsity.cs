namespace HpcNlp.Problems.Sparse;

/// <summary>The patterns of the derivatives of all problems with one structure, and how to fill them. It serves one thread.</summary>
/// <remarks>The Hessian is S + Σ wₖuₖuₖᵀ. The terms uₖ keep the square of a long sum from filling S.</remarks>
internal abstract class Sparsity
{
    public abstract SparsePattern Jacobian { get; }

    /// <summary>The upper triangle of S, with its whole diagonal.</summary>
    public abstract SparsePattern Hessian { get; }

    /// <summary>A row for each uₖ.</summary>
    public virtual SparsePattern Terms => SparsePattern.Empty;

    /// <summary>Whether <see cref="TryHessian"/> may succeed.</summary>
    public abstract bool HasHessian { get; }

    /// <summary>The pattern of a diagonal matrix.</summary>
    public static SparsePattern Diagonal(int order) => new([.. Enumerable.Range(0, order + 1)], [.. Enumerable.Range(0, order)]);

    /// <summary>Writes the entries of the Jacobian. False if the problem gives none.</summary>
    public abstract bool TryJacobian(Problem problem, ReadOnlySpan<double> x, Span<double> entries);

    /// <summary>Adds to the entries of a Hessian, which arrive as zeros. False if the problem gives none.</summary>
    public abstract bool TryHessian(
        Problem problem, ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights, HessianEntries entries);
}

/// <summary>The entries of S, those of the terms uₖ, and their weights wₖ.</summary>
internal sealed record HessianEntries(double[] Values, double[] TermValues, double[] TermWeights);
