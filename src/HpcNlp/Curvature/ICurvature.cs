using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Curvature;

/// <summary>Second derivatives C, with the dense factor of a positive definite matrix B that is near them. An SQP needs both.</summary>
internal interface ICurvature : IHessianSource, IStepMatrix
{
    /// <summary>R, the upper triangle with B = RᵀR, after <see cref="Prepare"/>.</summary>
    Matrix Factor { get; }

    /// <summary>δ: how far B had to be raised above an indefinite C. It is 0 if B has C's curvature along the active set.</summary>
    double Shift { get; }

    /// <summary>Whether the prepared B is at hand as a matrix, is not shifted, and goes with ∇f itself.</summary>
    bool HasPlainMatrix => false;

    bool IStepMatrix.IsExact => DependsOnMultipliers;

    /// <summary>Makes B that of an iterate, and returns the linear term that goes with it, which is usually ∇f.</summary>
    /// <param name="iterate">The iterate.</param>
    /// <param name="active">The constraints that the step is likely to hold.</param>
    /// <param name="freeLength">How long a step to aim for where C sets no limit, relative to max(1, |xⱼ|).</param>
    ReadOnlySpan<double> Prepare(Iterate iterate, ActiveSet active, double freeLength);

    /// <summary>
    /// Makes B that of an iterate, as a plain matrix that may not be definite, and leaves the factor out of date. False if the last
    /// B was not plain.
    /// </summary>
    bool TryPrepareUnfactored(Iterate iterate, double freeLength) => false;

    /// <summary>pᵀBp, as the merit function's model should count it; never negative.</summary>
    double Along(ReadOnlySpan<double> step);

    /// <summary>Makes the next <see cref="Prepare"/> at this point ignore the active set. False if the last one did.</summary>
    bool TryIgnoreActiveSet();

    /// <summary>Writes the upper triangle of the prepared B, if it <see cref="HasPlainMatrix"/>.</summary>
    void WritePlainMatrix(Matrix matrix) => throw new InvalidOperationException("Only the factor of B is at hand.");
}
