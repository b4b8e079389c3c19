using HpcNlp.Iterates;
using HpcNlp.Problems.LeastSquares;
using HpcNlp.Storage;
using HpcNlp.Storage.Sparse;

namespace HpcNlp.Curvature;

/// <summary>2JᵀΩJ for sparse residuals, with the weights Ω of their losses, plus the constraints' curvature if that is given.</summary>
/// <remarks>Its quadratic lies above a robust loss, so that a step on it is one of iteratively reweighted least squares.</remarks>
internal sealed class SparseGaussNewton(ScaledProblem problem, SparseHessian hessian, HessianAccess hessians) : IHessianSource
{
    private RowSquares? squares;

    public bool DependsOnMultipliers => false;

    /// <summary>Whether the problem has residuals with a pattern, and the Hessian has room for their squares.</summary>
    public bool IsAvailable =>
        problem.Source.Residuals?.Pattern is { } rows && (squares ??= RowSquares.TryCreate(rows, hessian.Pattern)) is not null;

    public IHessian HessianAt(Iterate iterate)
    {
        if (problem.ConstraintCount == 0 || !hessians.IsExact(iterate, byDefault: true)
            || !problem.TryHessian(iterate.X, iterate.Multipliers, hessian, objectiveWeight: 0))
        {
            Array.Clear(hessian.Entries.Values);
        }

        RowList rows = problem.Source.Residuals!.Linearize(problem.InUserUnits(iterate.X));
        squares!.Add(2 * problem.Scales.Objective, rows, problem.Scales.Variables, hessian.Entries.Values);
        return hessian;
    }

    public void Reset()
    {
    }

    public void BeforeMove(Iterate iterate)
    {
    }

    public void AfterMove(Iterate iterate)
    {
    }

    public void MultipliersChanged()
    {
    }

    public bool TryForget() => false;
}
