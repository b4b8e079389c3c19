using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Searches;
using HpcNlp.Steps.Barrier;
using HpcNlp.Storage;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.InteriorPoint;

/// <summary>A barrier method for any smooth problem: Algorithm A of A. Wächter and L. T. Biegler, Math. Program. 106, 2006.</summary>
internal sealed class FilterBarrier
{
    /// <summary>Below this μ, f has ceased to move with it.</summary>
    private const double PathEnd = 1e-11;

    /// <summary>The active set is first guessed below this error, and again when the error has fallen by this factor.</summary>
    private const double FinishingError = 1e-5, FinishingInterval = 100;

    /// <summary>Multipliers have run away if the residual that they leave is this multiple of ∇f.</summary>
    private const double WildResidual = 1e3;

    private readonly ScaledProblem problem;
    private readonly BarrierPoint point;
    private readonly BarrierSystem system;
    private readonly BarrierStart start;
    private readonly BarrierIteration iteration;
    private readonly TrialPoint trial;
    private readonly ActiveSetFinish finish;
    private readonly Lazy<ElasticRestoration> restoration;
    private double finishBelow;
    private JamDetector jam;

    public FilterBarrier(
        ScaledProblem problem, IKktSystem kkt, HessianAccess hessians, TrialPoint trial, ActiveSetFinish finish, Clock clock)
    {
        (this.problem, this.trial, this.finish) = (problem, trial, finish);
        var objective = new BarrierObjective();
        point = new BarrierPoint(problem);
        system = new BarrierSystem(problem, kkt, point, objective);
        start = new BarrierStart(problem, point, system);
        iteration = new BarrierIteration(problem, point, system, objective, hessians, trial, Headway, clock);
        restoration = new(() => new ElasticRestoration(problem, kkt, hessians, trial, Headway, clock));
    }

    public Headway Headway { get; } = new();

    /// <param name="iterate">The iterate.</param>
    /// <param name="curvature">Its second derivatives.</param>
    /// <param name="monitor">Says when to stop.</param>
    /// <param name="isAdaptive">Whether μ may be free. Otherwise it only falls, as in the paper.</param>
    public void Run(Iterate iterate, IHessianSource curvature, ProgressMonitor monitor, bool isAdaptive)
    {
        bool goesOn = TryStart(iterate, iterate.IsWarm || monitor.IsResumed, isAdaptive, monitor);
        curvature.MultipliersChanged();
        while (goesOn && !iteration.ShouldStop(iterate, monitor))
        {
            iteration.UpdateBarrier(iterate);
            monitor.IsFollowingPath = iteration.Barrier.Value > PathEnd;
            if (TryFinish(iterate, curvature, monitor))
            {
                return;
            }

            DropWildMultipliers(iterate, curvature);
            if (jam.Observe(iteration.Search.Lengths.Primal, monitor.Latest.IsFeasible))
            {
                iteration.Search.Refer(iterate, iteration.Barrier.Value, fraction: 1);
                goesOn = TryRestore(iterate, curvature, monitor);
            }
            else if (!iteration.TryStep(iterate, curvature))
            {
                goesOn = curvature.TryForget() || TryRestore(iterate, curvature, monitor);
            }
        }
    }

    /// <summary>Ignores f, and moves to a feasible point. False if the run is over instead.</summary>
    public bool TryReachFeasibility(Iterate iterate, ProgressMonitor monitor) =>
        TryStart(iterate, isWarm: false, isAdaptive: false, monitor)
        && restoration.Value.Run(iterate, point, BarrierStart.ColdBarrier, search: null, monitor);

    /// <summary>False if the functions are not finite inside the bounds.</summary>
    private bool TryStart(Iterate iterate, bool isWarm, bool isAdaptive, ProgressMonitor monitor)
    {
        point.Reset(BarrierIteration.Damping);
        system.Relaxation.Reset();
        Headway.Reset();
        (finishBelow, jam) = (FinishingError, default);
        monitor.IsFollowingPath = false;
        ReadOnlySpan<double> step = start.StepInside(iterate, isWarm);
        if (step.ContainsAnyExcept(0) && !(trial.Try(iterate, 1, step) && trial.Accept(iterate)))
        {
            monitor.ShouldStop(iterate, null, BarrierIteration.Quantities, [0, 0, 0]);
            return false;
        }

        system.IsShiftRelative = false;
        start.Complete(iterate, isWarm);
        system.IsShiftRelative = !isAdaptive;
        iteration.Reset(iterate, isWarm ? BarrierStart.WarmBarrier : BarrierStart.ColdBarrier, isAdaptive);
        return true;
    }

    /// <summary>A shift δ inflates y, whose curvature then needs a larger δ. Starting again from y = 0 breaks that circle.</summary>
    private void DropWildMultipliers(Iterate iterate, IHessianSource curvature)
    {
        if (iteration.Shift > 0 && !problem.AreLinear(iterate.Multipliers)
            && Vectors.MaxNorm(system.DualResiduals()) > WildResidual * Math.Max(1, Vectors.MaxNorm(iterate.Gradient)))
        {
            Array.Clear(iterate.Multipliers);
            curvature.MultipliersChanged();
            system.Load(iterate);
        }
    }

    /// <summary>Near the end, tries Newton steps on the sides that are closing. True if they have ended the run.</summary>
    private bool TryFinish(Iterate iterate, IHessianSource curvature, ProgressMonitor monitor)
    {
        double error = iteration.Errors.For(0);
        if (!(error < finishBelow) || !curvature.DependsOnMultipliers || point.Pairs.IsEmpty)
        {
            return false;
        }

        finishBelow = error / FinishingInterval;
        finish.Newton.Guess(point, isDegenerate: false);
        return finish.Run(iterate, curvature, null, monitor, BarrierIteration.Quantities);
    }

    /// <summary>Goes back towards the constraints, or lowers μ if they are met. False if the run is over.</summary>
    private bool TryRestore(Iterate iterate, IHessianSource curvature, ProgressMonitor monitor)
    {
        const double NearlyFeasible = 1e-9;
        if (point.Infeasibility(iterate.Point) <= NearlyFeasible || monitor.Latest.IsFeasible)
        {
            return iteration.Barrier.TryRetreat();
        }

        if (!restoration.Value.Run(iterate, point, iteration.Barrier.Value, iteration.Search, monitor))
        {
            return false;
        }

        point.Centre(iteration.Barrier.Value, BarrierStart.LargestEstimate);
        Array.Clear(iterate.Multipliers);
        curvature.MultipliersChanged();
        return true;
    }
}
