using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Searches;
using HpcNlp.Steps.Barrier;
using HpcNlp.Storage;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.InteriorPoint;

/// <summary>Which way a run of the <see cref="InteriorPointDriver"/> goes.</summary>
internal enum BarrierPath
{
    /// <summary>With an adaptive μ, in the user's units unless they are extreme.</summary>
    Usual,

    /// <summary>With a μ that only falls, in the problem's natural units.</summary>
    Cautious,

    /// <summary>With a μ that only falls, from an earlier attempt's point and in its units.</summary>
    Onward,

    /// <summary>It ignores f, and stops at a feasible point.</summary>
    ToFeasibility,
}

/// <summary>
/// Scales the problem, and runs the predictor-corrector loop if it is a convex QP or an LP, and the filter loop if need be.
/// </summary>
internal sealed class InteriorPointDriver : IDriver
{
    private readonly PartFactory factory;
    private readonly ScaledProblem problem;
    private readonly IKktSystem system;
    private readonly TrialPoint trial;
    private readonly ActiveSetFinish finish;
    private readonly CurvatureChoice curvatures;
    private readonly double[] start;
    private bool isScaled;

    public InteriorPointDriver(PartFactory factory)
    {
        (this.factory, problem) = (factory, factory.Problem);
        system = factory.Storage.CreateKktSystem();
        trial = factory.CreateTrialPoint();
        finish = new ActiveSetFinish(problem, new ActiveSetNewton(problem, system), trial);
        curvatures = factory.CreateCurvatures(isSelfScaling: true);
        start = new double[problem.VariableCount];
    }

    public BarrierPath Path { get; set; }

    /// <inheritdoc cref="Headway.MayGiveWay"/>
    public bool MayGiveWay { get; set; }

    /// <summary>What stands in for the Hessian, if not the usual choice.</summary>
    public IHessianSource? Curvature { get; set; }

    private PredictorCorrector Convex => field ??= PredictorCorrector.ForProblem(problem, system, trial, finish);

    private PredictorCorrector Elastic => field ??= PredictorCorrector.ForElasticProblem(problem, system, trial);

    private FilterBarrier General => field ??= new FilterBarrier(problem, system, factory.Hessians, trial, finish, factory.Clock);

    public void Run(Iterate iterate, ProgressMonitor monitor)
    {
        IHessianSource curvature = Curvature ?? curvatures.ChooseForKktSystem(iterate);
        if (!monitor.IsResumed)
        {
            start.AsSpan().Fill(1);
            system.SetUnits(start);
            isScaled = Path == BarrierPath.Onward;
            if (Path == BarrierPath.Usual && TrySolveConvex(iterate, curvature, monitor))
            {
                return;
            }
        }

        if (!isScaled || factory.Units.WereWrong)
        {
            Scale(iterate);
            isScaled = true;
        }

        curvature.Reset();
        General.Headway.MayGiveWay = MayGiveWay;
        if (Path == BarrierPath.ToFeasibility)
        {
            General.TryReachFeasibility(iterate, monitor);
        }
        else if (!(iterate.IsWarm && TryWarmSteps(iterate, curvature, monitor)))
        {
            General.Run(iterate, curvature, monitor, isAdaptive: Path == BarrierPath.Usual);
        }
    }

    /// <summary>True if the problem is a convex QP, and the run is over. Otherwise the iterate is where it was.</summary>
    private bool TrySolveConvex(Iterate iterate, IHessianSource curvature, ProgressMonitor monitor)
    {
        if (!problem.Source.IsQuadraticProgram || !curvature.DependsOnMultipliers)
        {
            return false;
        }

        curvature.Reset();
        IHessian? hessian = problem.Source.IsObjectiveLinear ? null : curvature.HessianAt(iterate);
        if (hessian is not null && !IsConvex(iterate, hessian))
        {
            return false;
        }

        factory.Scaler.Equilibrate(iterate, hessian);
        curvature.Reset();
        problem.Scales.UnscaleX(iterate.X, start);
        monitor.AssumeConvex();

        // A ray proves nothing until a feasible point is known.
        bool isOver = Convex.Solve(iterate, hessian is null ? null : curvature.HessianAt(iterate), monitor)
            && (monitor.IsFinished || !monitor.HasRunAway);
        if (isOver && !monitor.IsFinished)
        {
            // The path owes nothing to the start, whose units would magnify the rounding at its end.
            factory.Units.Revise(iterate);
        }

        bool needsFeasibility = monitor.HasRunAway || !monitor.Best.Errors.IsFeasible;
        if (isOver || (needsFeasibility && problem.TryMoveTo(iterate, start) && Elastic.SeekFeasibility(iterate, monitor)))
        {
            return true;
        }

        iterate.ForgetMultipliers();
        problem.TryMoveTo(iterate, start);
        return false;
    }

    /// <summary>In the user's own units it only tames large gradients, as Wächter and Biegler do (§3.8).</summary>
    private void Scale(Iterate iterate)
    {
        bool usesUnits = Path == BarrierPath.Cautious || (factory.Scaler.AreUnitsExtreme && !AreUnitsDoubtful(iterate));
        factory.Scaler.Apply(iterate, usesUnits, usesUnits ? GradientSizes.Natural : GradientSizes.Tamed);

        // Scales are powers of two. The shift δ sees the exact units, so that variables which are alike stay so.
        start.AsSpan().Fill(1);
        system.SetUnits(usesUnits ? problem.Units : start);
    }

    /// <summary>
    /// The unit of a variable at 0 is a guess from slopes, which a chain of rows can put off by several decades. Where most units are
    /// such guesses, they must even out the slopes, or be further from 1 than that explains.
    /// </summary>
    private bool AreUnitsDoubtful(Iterate iterate)
    {
        const double LargestError = 1e6;
        int guesses = 0;
        for (int j = 0; j < start.Length; j++)
        {
            guesses += iterate.X[j] == 0 && problem.Units[j] * problem.Scales.Variables[j] is > 1 / LargestError and < LargestError ? 1 : 0;
        }

        return 2 * guesses > start.Length && !factory.Units.EvenOutSlopes;
    }

    private bool TryWarmSteps(Iterate iterate, IHessianSource curvature, ProgressMonitor monitor)
    {
        finish.Newton.Guess(iterate);
        return monitor.ShouldStop(iterate, null, BarrierIteration.Quantities, [0, 0, 0])
            || (curvature.DependsOnMultipliers && finish.Run(iterate, curvature, null, monitor, BarrierIteration.Quantities));
    }

    /// <summary>Whether H is positive semidefinite, but for rounding in each diagonal entry.</summary>
    private bool IsConvex(Iterate iterate, IHessian hessian)
    {
        const double Rounding = 1e-11, Least = 1e-150;
        if (hessian.IsDiagonallyDominant)
        {
            return true;
        }

        for (int j = 0; j < start.Length; j++)
        {
            start[j] = Rounding * hessian.Diagonal(j) + Least;
        }

        return start.Min() > 0
            && system.Factor(hessian, iterate.Jacobian, new double[iterate.Multipliers.Length], new bool[start.Length], 0, start);
    }
}
