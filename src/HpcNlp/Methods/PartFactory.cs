using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Searches;
using HpcNlp.Steps;
using HpcNlp.Storage;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Methods;

/// <summary>What a driver builds its parts from: the problem and the services that one solver shares among its drivers.</summary>
internal sealed record PartFactory(
    DenseAlgebra Algebra, ScaledProblem Problem, UnitEstimator Units, IStorage Storage, HessianAccess Hessians, Clock Clock,
    double Tolerance)
{
    /// <summary>Beyond so many variables and rows, one solve does not repay the memory of a tableau.</summary>
    private const int LargestTableau = 32;

    /// <summary>For a driver that is free to choose.</summary>
    public TableauUse FastestTableau =>
        Problem.VariableCount + Problem.ConstraintCount <= LargestTableau ? TableauUse.Hard : TableauUse.None;

    public Scaler Scaler => field ??= new Scaler(Problem, Units, Hessians.LargestCurvature);

    public TrialPoint CreateTrialPoint() => new(Problem, Clock);

    public StepSubproblem CreateSubproblem(TableauUse use = TableauUse.None) => new(Algebra, Problem, Clock, use);

    public CurvatureChoice CreateCurvatures(bool isSelfScaling = false) => new(Algebra, Problem, Storage, Hessians, Clock, isSelfScaling);

    public PenaltyMinimizer CreateMinimizer(ISmoothPenalty penalty) => new(Algebra, Problem, Storage.CreateKktSystem(), penalty, Clock);
}
