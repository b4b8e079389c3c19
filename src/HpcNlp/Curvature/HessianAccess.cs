using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Storage;

namespace HpcNlp.Curvature;

/// <summary>Decides whether a solve uses the problem's second derivatives, from the user's choice and what the problem gives.</summary>
internal sealed class HessianAccess(DenseAlgebra algebra, ScaledProblem problem, IStorage storage, HessianMode mode)
{
    private bool? isGiven;

    private IHessian Scratch => field ??= storage.CreateHessian();

    private GaussNewton OfResiduals => field ??= new GaussNewton(algebra, problem);

    /// <summary>Whether the user has left the choice of curvature open.</summary>
    public bool AllowsGaussNewton => mode == HessianMode.Auto;

    /// <summary>Starts on a new problem.</summary>
    public void Reset() => isGiven = null;

    /// <summary>Whether to use exact Hessians, for a caller that by default does or does not want them.</summary>
    /// <exception cref="ArgumentException">The user insists on them, and the problem gives none.</exception>
    public bool IsExact(Iterate iterate, bool byDefault) => mode switch
    {
        HessianMode.Auto => byDefault && IsGiven(iterate),
        HessianMode.Exact =>
            IsGiven(iterate) ? true : throw new ArgumentException("Exact Hessians were asked for, but the problem gives none."),
        _ => false,
    };

    /// <summary>The Hessian of f − yᵀc, for a check. The next call overwrites it.</summary>
    /// <remarks>A sum of squares that gives no Hessian gets that of Gauss–Newton.</remarks>
    public IHessian Evaluate(Iterate iterate, ReadOnlySpan<double> multipliers)
    {
        if (!IsExact(iterate, byDefault: true))
        {
            OfResiduals.Reset();
            return OfResiduals.HessianAt(iterate);
        }

        problem.TryHessian(iterate.X, multipliers, Scratch);
        return Scratch;
    }

    /// <summary>The largest |∂²f/∂xⱼ²|, or 0 if the problem gives no Hessian.</summary>
    public double LargestCurvature(Iterate iterate)
    {
        IHessian? hessian = problem.Source.IsObjectiveLinear || !IsExact(iterate, byDefault: true)
            ? null
            : Evaluate(iterate, new double[problem.ConstraintCount]);
        return hessian is null ? 0 : Enumerable.Range(0, problem.VariableCount).Max(j => Math.Abs(hessian.Diagonal(j)));
    }

    /// <summary>The Hessian of −yᵀc alone, or null if it is 0 or not to be had. The next call overwrites it.</summary>
    public IHessian? EvaluateRows(Iterate iterate) => !problem.Source.AreRowsLinear && IsExact(iterate, byDefault: true)
        && problem.TryHessian(iterate.X, iterate.Multipliers, Scratch, objectiveWeight: 0) ? Scratch : null;

    private bool IsGiven(Iterate iterate) => isGiven ??= storage.HoldsExactHessians
        && (problem.Source.AlwaysGivesHessian || problem.TryHessian(iterate.X, iterate.Multipliers, Scratch));
}
