using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Storage;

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

    /// <inheritdoc cref="HessianAccess.IsExact"/>
    public ICurvature Choose(Iterate iterate, bool exactByDefault) => hessians.IsExact(iterate, exactByDefault) ? Exact : Estimated;
}
