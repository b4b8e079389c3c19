using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Curvature;

/// <summary>The second derivatives C of the Lagrangian, exact or estimated. It is all that a method with a KKT system needs.</summary>
/// <remarks>
/// An implementation owns its matrices. It reads the iterate and never writes to it. For each step a driver asks for C, sets the new
/// multipliers, and moves between <see cref="BeforeMove"/> and <see cref="AfterMove"/>.
/// </remarks>
internal interface IHessianSource
{
    /// <summary>Whether C is computed from the iterate's multipliers, so that poor ones spoil the step.</summary>
    bool DependsOnMultipliers { get; }

    /// <summary>Starts a run. Nothing from an earlier one may remain.</summary>
    void Reset();

    /// <summary>C at an iterate.</summary>
    IHessian HessianAt(Iterate iterate);

    /// <summary>Sees the old point with the new multipliers.</summary>
    void BeforeMove(Iterate iterate);

    /// <summary>Sees the new point with the same multipliers.</summary>
    void AfterMove(Iterate iterate);

    /// <summary>Notes that the multipliers have changed, and the point has not.</summary>
    void MultipliersChanged();

    /// <summary>Forgets what earlier steps have taught, after a step has failed. False if there was nothing to forget.</summary>
    bool TryForget();
}
