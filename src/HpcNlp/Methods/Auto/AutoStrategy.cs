using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Methods.Bounds;
using HpcNlp.Methods.InteriorPoint;
using HpcNlp.Methods.LeastSquares;
using HpcNlp.Methods.Murphy;
using HpcNlp.Storage.Sparse;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.Auto;

/// <summary>Goes down the <see cref="AutoPlan"/>, and sets up each attempt that applies.</summary>
internal sealed class AutoStrategy(PartFactory parts) : IStrategy
{
    /// <summary>BFGS gets this many more iterations for each variable, to learn its matrix.</summary>
    private const int IterationsPerVariable = 5;

    /// <summary>Gauss–Newton steps that miss curvature soon give way to Newton's, and only late to BFGS, which starts afresh.</summary>
    private const int MissesBeforeNewton = 3, MissesBeforeBfgs = 40;

    /// <summary>A dense attempt on a sparse problem may cost this multiple of the work so far, or so many flops if that is more.</summary>
    private const double FallBackMultiple = 4, CheapFallBack = 1e10;

    /// <summary>It is not begun unless that pays for so many iterations.</summary>
    private const int FewestIterations = 10;

    /// <summary>How far the start is moved for an attempt that follows a dead end, relative to the sizes.</summary>
    private const double DeadEndPerturbation = 0.1;

    /// <summary>A strong first penalty, since the point that it starts from has been worked on.</summary>
    private static readonly MurphyMethod FallBack = Method.Murphy with { FirstPenalty = 100 };

    private readonly ScaledProblem problem = parts.Problem;
    private readonly double[] start = new double[parts.Problem.VariableCount];
    private int next;
    private bool hasHessian, isValid;

    private QuadraticProgramDriver QuadraticProgram => field ??= new QuadraticProgramDriver(parts);

    private AdaptiveSqp Sqp => field ??= new AdaptiveSqp(parts);

    private LevenbergMarquardt Marquardt => field ??= new LevenbergMarquardt(parts);

    private SparseGaussNewton Squares =>
        field ??= new SparseGaussNewton(problem, (SparseHessian)parts.Storage.CreateHessian(), parts.Hessians);

    private SparseMarquardt SparseMarquardt => field ??= new SparseMarquardt(parts, Squares);

    private ProjectedBfgs Projected => field ??= new ProjectedBfgs(parts);

    private InteriorPointDriver InteriorPoint => field ??= new InteriorPointDriver(parts);

    private MurphyDriver Penalty => field ??= new MurphyDriver(parts, FallBack);

    public void Begin(Iterate start)
    {
        problem.Scales.UnscaleX(start.X, this.start);
        hasHessian = parts.Hessians.IsExact(start, byDefault: true);
        (next, isValid) = (0, true);
    }

    public Attempt? Next(Iterate iterate, ProgressMonitor monitor)
    {
        IReadOnlyList<PlannedAttempt> plan = parts.Storage.IsDense ? AutoPlan.Dense : AutoPlan.Sparse;
        while (next < plan.Count)
        {
            PlannedAttempt planned = plan[next++];
            if (!Applies(planned, monitor))
            {
                continue;
            }

            isValid = planned.Origin == Origin.Here ? isValid : TryRestart(planned, iterate, monitor.Best);
            if (isValid)
            {
                parts.Scaler.SwapsUnits = planned.SwapsUnits;
                return Prepare(planned, monitor) with { IsBeforeInteriorPath = IsInteriorPathLeft(plan) };
            }
        }

        return null;
    }

    private bool Applies(PlannedAttempt planned, ProgressMonitor monitor) => planned.Engine switch
    {
        _ when planned.YieldsToConflict && monitor.Best.Finding == Finding.Infeasible => false,
        Engine.Restoration => monitor.HasRunAway && parts.Storage.HasRoomForKktSystem,
        Engine.Penalty or Engine.InteriorPoint => parts.Storage.HasRoomForKktSystem,
        Engine.ProjectedBfgs => problem.ConstraintCount == 0 && !parts.Storage.HoldsExactHessians,
        Engine.SparseLeastSquares => SuitsSparseGaussNewton(),
        _ when !parts.Storage.IsDense && AffordableIterations(monitor) < FewestIterations => false,
        Engine.QuadraticProgram => hasHessian && problem.Source.IsQuadraticProgram,
        Engine.LeastSquares => SuitsGaussNewton(isFallBack: planned.Origin != Origin.Here),
        _ => true,
    };

    private bool IsInteriorPathLeft(IReadOnlyList<PlannedAttempt> plan)
    {
        int first = 0;
        while (plan[first].Engine != Engine.InteriorPoint)
        {
            first++;
        }

        return next <= first && parts.Storage.HasRoomForKktSystem;
    }

    /// <summary>How many iterations a dense method may take.</summary>
    private double AffordableIterations(ProgressMonitor monitor)
    {
        var (n, m) = (problem.VariableCount, problem.ConstraintCount);
        return parts.Storage is not SparseStorage sparse ? double.PositiveInfinity
            : !DenseLimits.Fits(n, m) ? 0
            : Math.Max(CheapFallBack, FallBackMultiple * monitor.Iterations * sparse.FactorizationCost) / DenseLimits.IterationCost(n, m);
    }

    /// <summary>
    /// With linear residuals the problem's own Hessian has all that Gauss–Newton has, and the constraints' curvature too.
    /// </summary>
    private bool SuitsGaussNewton(bool isFallBack) =>
        problem.Source.Residuals is { } residuals && (residuals.IsFit || isFallBack || !hasHessian) && parts.Hessians.AllowsGaussNewton
        && !(hasHessian && problem.Source.IsObjectiveQuadratic);

    /// <summary>
    /// Newton's method does as well on a model's plain squares if they are few, and on any that constraints tie together.
    /// </summary>
    private bool SuitsSparseGaussNewton() =>
        SuitsGaussNewton(isFallBack: true) && problem.Source.Residuals is { } residuals
        && (!hasHessian || residuals.IsRobust
            || (problem.ConstraintCount == 0 && (residuals.Count > problem.VariableCount || !problem.Source.AlwaysGivesHessian)))
        && Squares.IsAvailable;

    /// <summary>False if the functions are not finite at the new point.</summary>
    private bool TryRestart(PlannedAttempt planned, Iterate iterate, Incumbent best)
    {
        iterate.ForgetMultipliers();

        // From a dead end, every method would only find the same one; and from the very start, the SQP would repeat its first run.
        bool isFinite = planned.Origin == Origin.Start ? problem.TryMoveTo(iterate, start, planned.Perturbation)
            : best.Finding is Finding.Saddle or Finding.Plateau or Finding.Edge
            ? problem.TryMoveTo(iterate, start, DeadEndPerturbation, seed: next)
            : problem.TryMoveTo(iterate, best.X, best.Errors.IsFeasible ? 0 : planned.Perturbation);
        if (isFinite)
        {
            parts.Units.Revise(iterate);
        }

        return isFinite;
    }

    private Attempt Prepare(PlannedAttempt planned, ProgressMonitor monitor)
    {
        switch (planned.Engine)
        {
            case Engine.QuadraticProgram:
                // The kernel finds units of its own.
                return new Attempt(planned.Name, QuadraticProgram, Scaler: null, planned.Iterations);
            case Engine.LeastSquares when problem.ConstraintCount == 0:
                Marquardt.MostMisses = planned.SwapsUnits ? int.MaxValue : hasHessian ? MissesBeforeNewton : MissesBeforeBfgs;
                Marquardt.MeasuresByColumns = planned.SwapsUnits;
                return new Attempt(planned.Name, Marquardt, Scaler: null, planned.Iterations);
            case Engine.LeastSquares:
                Sqp.Source = CurvatureSource.Residuals;
                Sqp.MostMisses = hasHessian ? MissesBeforeNewton : MissesBeforeBfgs;
                return new Attempt(planned.Name, Sqp, parts.Scaler, planned.Iterations);
            case Engine.SparseLeastSquares when problem.ConstraintCount == 0:
                return new Attempt(planned.Name, SparseMarquardt, Scaler: null, planned.Iterations);
            case Engine.SparseLeastSquares:
                (InteriorPoint.Path, InteriorPoint.Curvature) = (BarrierPath.Usual, Squares);
                return new Attempt(planned.Name, InteriorPoint, Scaler: null, planned.Iterations);
            case Engine.ProjectedBfgs:
                return new Attempt(planned.Name, Projected, parts.Scaler, planned.Iterations);
            case Engine.Restoration:
                monitor.Best.Clear();
                (InteriorPoint.Path, InteriorPoint.Curvature) = (BarrierPath.ToFeasibility, null);
                return new Attempt(planned.Name, InteriorPoint, Scaler: null, planned.Iterations);
            case Engine.InteriorPoint:
                // It scales the problem itself.
                InteriorPoint.Curvature = null;
                InteriorPoint.MayGiveWay = planned.Iterations < int.MaxValue;
                InteriorPoint.Path = planned.SwapsUnits ? BarrierPath.Cautious
                    : planned.Origin == Origin.Best ? BarrierPath.Onward
                    : BarrierPath.Usual;
                return new Attempt(planned.Name, InteriorPoint, Scaler: null, planned.Iterations);
            case Engine.Penalty:
                return new Attempt(planned.Name, Penalty, parts.Scaler, planned.Iterations);
            default:
                Sqp.Source = planned.Engine == Engine.QuasiNewton ? CurvatureSource.Steps : CurvatureSource.Hessian;
                long extra = Sqp.Source == CurvatureSource.Steps || !hasHessian ? IterationsPerVariable * problem.VariableCount : 0;
                double iterations = Math.Min(planned.Iterations + extra, AffordableIterations(monitor));
                return new Attempt(planned.Name, Sqp, parts.Scaler, (int)Math.Min(int.MaxValue, iterations));
        }
    }
}
