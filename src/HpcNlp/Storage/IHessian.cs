using HpcNlp.LinearAlgebra;

namespace HpcNlp.Storage;

/// <summary>A symmetric matrix H of second derivatives.</summary>
internal interface IHessian
{
    /// <summary>The upper triangle, for a dense method. It is the same object on every call.</summary>
    Matrix Dense { get; }

    /// <summary>
    /// Whether it is known to be positive semidefinite by Gershgorin's theorem, which costs far less than a factorization.
    /// </summary>
    bool IsDiagonallyDominant { get; }

    /// <summary>Takes the problem's own Hessian, with 0 for an entry that is not finite. False if it gives none.</summary>
    bool TryEvaluate(Problem problem, ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights);

    /// <summary>Hⱼₖ ← fⱼHⱼₖfₖ.</summary>
    void Scale(ReadOnlySpan<double> factors);

    /// <summary>Hⱼⱼ.</summary>
    double Diagonal(int variable);

    /// <summary>result ← Hv.</summary>
    void Multiply(ReadOnlySpan<double> vector, Span<double> result);
}
