using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Storage;

namespace HpcNlp.Curvature;

/// <summary>The second derivatives C of the Lagrangian, exact or estimated, and a positive definite matrix B that is near them.</summary>
/// <remarks>
/// An implementation owns its matrices. It reads the iterate and the active set, and writes to neither. For each step a driver
/// calls <see cref="Prepare"/> or <see cref="HessianAt"/>, sets the new multipliers, and moves between <see cref="BeforeMove"/> and
/// <see cref="AfterMove"/>.
/// </remarks>
internal interface ICurvature
{
    /// <summary>R, the upper triangle with B = RᵀR, after <see cref="Prepare"/>.</summary>
    Matrix Factor { get; }

    /// <summary>Whether C is computed from the iterate's multipliers, so that poor ones spoil the step.</summary>
    bool DependsOnMultipliers { get; }

    /// <summary>δ: how far B had to be raised above an indefinite C. It is 0 if B has C's curvature along the active set.</summary>
    double Shift { get; }

    /// <summary>Starts a run. Nothing from an earlier one may remain.</summary>
    void Reset();

    /// <summary>C at an iterate.</summary>
    IHessian HessianAt(Iterate iterate);

    /// <summary>Makes B that of an iterate, and returns the linear term that goes with it, which is usually ∇f.</summary>
    /// <param name="iterate">The iterate.</param>
    /// <param name="active">The constraints that the step is likely to hold.</param>
    /// <param name="freeLength">How long a step to aim for where C sets no limit, relative to max(1, |xⱼ|).</param>
    ReadOnlySpan<double> Prepare(Iterate iterate, ActiveSet active, double freeLength);

    /// <summary>pᵀBp, as the merit function's model should count it; never negative.</summary>
    double Along(ReadOnlySpan<double> step);

    /// <summary>Sees the old point with the new multipliers.</summary>
    void BeforeMove(Iterate iterate);

    /// <summary>Sees the new point with the same multipliers.</summary>
    void AfterMove(Iterate iterate);

    /// <summary>Notes that the multipliers have changed, and the point has not.</summary>
    void MultipliersChanged();

    /// <summary>Makes the next <see cref="Prepare"/> at this point ignore the active set. False if the last one did.</summary>
    bool TryIgnoreActiveSet();

    /// <summary>Forgets what earlier steps have taught, after a step has failed. False if there was nothing to forget.</summary>
    bool TryForget();

    /// <summary>
    /// v ← B⁻¹v, for the verdict. False unless the last <see cref="Prepare"/> proved that the true Hessian is safely definite along
    /// the active set and equal to B there. An estimate must return false.
    /// </summary>
    bool TrySolveNewton(Span<double> vector);
}
