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
    public Scaler Scaler => field ??= new Scaler(Problem, Units, Hessians.LargestCurvature);

    public TrialPoint CreateTrialPoint() => new(Problem, Clock);

    public StepSubproblem CreateSubproblem(bool anyMultipliers = false) =>
        new(Algebra, Problem, Clock, anyMultipliers ? MultiplierChoice.Any : MultiplierChoice.GoldfarbIdnani);

    public CurvatureChoice CreateCurvatures(bool isSelfScaling = false) => new(Algebra, Problem, Storage, Hessians, Clock, isSelfScaling);

    public PenaltyMinimizer CreateMinimizer(ISmoothPenalty penalty) => new(Algebra, Problem, Storage.CreateKktSystem(), penalty, Clock);
}
