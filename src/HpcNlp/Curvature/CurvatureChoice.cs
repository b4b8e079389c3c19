using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Storage;
using HpcNlp.Storage.Sparse;

namespace HpcNlp.Curvature;

/// <summary>Gives a driver the curvature for a run. Each kind is made when it is first chosen, and then kept.</summary>
internal sealed class CurvatureChoice(
    DenseAlgebra algebra, ScaledProblem problem, IStorage storage, HessianAccess hessians, Clock clock, bool isSelfScaling)
{
    /// <summary>The quasi-Newton estimate, whatever the user has chosen.</summary>
    public ICurvature Estimated => field ??= new Bfgs(algebra, problem.VariableCount, isSelfScaling);

    /// <summary>For an objective that has residuals.</summary>
    public GaussNewton OfResiduals => field ??= new GaussNewton(algebra, problem);

    private ExactCurvature Exact => field ??= new ExactCurvature(algebra, problem, storage.CreateHessian(), clock);

    private LimitedBfgs Limited =>
        field ??= new LimitedBfgs(algebra, (SparseHessian)storage.CreateHessian(), problem.Scales, problem.VariableCount);

    /// <summary>The exact Hessian if there is one, and otherwise an estimate that the storage's KKT system can hold.</summary>
    public IHessianSource ChooseForKktSystem(Iterate iterate) => hessians.IsExact(iterate, byDefault: true) ? Exact
        : storage.IsDense ? Estimated
        : !storage.HoldsExactHessians ? Limited
        : throw new ArgumentException("The problem declares a pattern for its Hessian, but gives no Hessian.");

    /// <inheritdoc cref="HessianAccess.IsExact"/>
    public ICurvature Choose(Iterate iterate, bool exactByDefault) => hessians.IsExact(iterate, exactByDefault) ? Exact : Estimated;
}
