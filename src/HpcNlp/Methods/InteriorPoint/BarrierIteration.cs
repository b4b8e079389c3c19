using System.Numerics.Tensors;
using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Searches;
using HpcNlp.Steps.Barrier;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.InteriorPoint;

/// <summary>Steps of Wächter and Biegler's algorithm. The problem and its restoration each have one.</summary>
internal sealed class BarrierIteration(
    ScaledProblem problem, BarrierPoint point, BarrierSystem system, BarrierObjective objective, HessianAccess hessians, TrialPoint trial,
    Headway headway, Clock clock)
{
    /// <summary>κd, as in <see cref="BarrierPoint.Reset"/>.</summary>
    public const double Damping = 1e-5;

    /// <summary>τ: a step uses up at most a fraction of a distance, which is between these.</summary>
    private const double LeastFraction = 0.99, GreatestFraction = 1 - 1e-11;

    /// <summary>κΣ: after a step, no z may stray from μ/t by more than this factor.</summary>
    private const double LargestStray = 1e10;

    /// <summary>The columns of the iteration table.</summary>
    public static readonly string[] Quantities = ["barrier", "step", "shift"];

    private readonly InertiaCorrection inertia = new(system, clock);
    private readonly Watchdog watchdog = new(problem, point);

    /// <summary>The μ that the filter is for.</summary>
    private double filtered;

    public BarrierParameter Barrier { get; } = new(point);

    public FilterSearch Search { get; } = new(point, system, objective, trial);

    /// <summary>As of the last <see cref="UpdateBarrier"/>.</summary>
    public BarrierErrors Errors { get; private set; }

    /// <summary>δ in the last step.</summary>
    public double Shift => inertia.Shift;

    private QualityFunction Quality => field ??= new QualityFunction(point, system);

    private double Fraction => Math.Clamp(1 - (Barrier.IsFree ? Errors.For(0) : Barrier.Value), LeastFraction, GreatestFraction);

    /// <summary>Starts from an iterate whose slacks and multipliers are set.</summary>
    public void Reset(Iterate iterate, double firstBarrier, bool isAdaptive)
    {
        Barrier.Reset(firstBarrier, isAdaptive);
        objective.Follow(Barrier.Value);
        system.Relaxation.Reset();
        inertia.Reset();
        watchdog.Reset();
        Search.Reset(iterate);
    }

    /// <summary>Shows the iterate to the monitor. True if the run is over.</summary>
    public bool ShouldStop(Iterate iterate, ProgressMonitor monitor)
    {
        bool isOver = monitor.ShouldStop(iterate, null, Quantities, [Barrier.Value, Search.Lengths.Primal, inertia.Shift]);
        headway.Observe(iterate, monitor.Latest);
        return isOver || headway.IsLost;
    }

    public void UpdateBarrier(Iterate iterate)
    {
        system.Load(iterate);
        Errors = BarrierErrors.Of(iterate, point, system);
        if (!watchdog.IsWatching)
        {
            Barrier.Update(objective.Value(iterate), Vectors.SumNorm(system.Residuals), Errors);
        }

        if (objective.Follow(Barrier.Value))
        {
            system.Load(iterate);
        }
    }

    /// <summary>Finds Newton's step, searches along it, and moves the iterate. False if no point is acceptable.</summary>
    /// <param name="iterate">The iterate, after <see cref="UpdateBarrier"/>.</param>
    /// <param name="curvature">The Hessian of the Lagrangian; or null for that of the rows alone, where f is ignored.</param>
    public bool TryStep(Iterate iterate, IHessianSource? curvature)
    {
        bool hasDirection = TryFindDirection(iterate, curvature);
        if (watchdog.IsWatching || (hasDirection && watchdog.IsDue && !Barrier.IsFree))
        {
            if (hasDirection && TryWatchedStep(iterate))
            {
                return TryMove(iterate, curvature);
            }

            watchdog.GoBack(iterate);
            curvature?.MultipliersChanged();
            system.Load(iterate);
            hasDirection = TryFindDirection(iterate, curvature);
        }

        // The search is also the reference for any restoration that follows.
        Search.Refer(iterate, Barrier.Value, Fraction);
        bool isFound = hasDirection && (Search.Run(iterate, Fraction) || TryTighterRows(iterate, curvature));
        watchdog.Observe(isFound && Search.WasShortened);
        return isFound && TryMove(iterate, curvature);
    }

    private bool TryTighterRows(Iterate iterate, IHessianSource? curvature)
    {
        if (!system.Relaxation.TryTighten(system.Residuals, system.MultiplierStep) || !TryFindDirection(iterate, curvature))
        {
            return false;
        }

        Search.Refer(iterate, Barrier.Value, Fraction);
        return Search.Run(iterate, Fraction);
    }

    private bool TryFindDirection(Iterate iterate, IHessianSource? curvature)
    {
        point.Aim(Barrier.IsFree ? 0 : Barrier.Value);
        if (!inertia.TrySolve(iterate, curvature is null ? hessians.EvaluateRows(iterate) : curvature.HessianAt(iterate)))
        {
            return false;
        }

        if (Barrier.IsFree)
        {
            Quality.Choose(iterate, Barrier, Fraction);
        }

        if (Barrier.Value != filtered)
        {
            filtered = Barrier.Value;
            Search.Clear();
            watchdog.Reset();
        }

        return true;
    }

    /// <summary>True if the longest step is acceptable, or may go unchecked.</summary>
    private bool TryWatchedStep(Iterate iterate)
    {
        if (!watchdog.IsWatching)
        {
            watchdog.Start(iterate);
            Search.Refer(iterate, Barrier.Value, Fraction);
        }

        if (Search.TryLongest(iterate, Fraction))
        {
            watchdog.Reset();
            return true;
        }

        return double.IsFinite(trial.Point.Objective) && watchdog.AllowsAnother();
    }

    private bool TryMove(Iterate iterate, IHessianSource? curvature)
    {
        var (primal, dual) = Search.Lengths;
        system.AdaptRelaxation(iterate, Barrier.Value);
        point.Advance(system.Step, primal, dual);
        point.Centre(Barrier.Value, LargestStray);
        TensorPrimitives.MultiplyAdd(system.MultiplierStep, primal, iterate.Multipliers, iterate.Multipliers);
        return curvature is null ? trial.Accept(iterate) : trial.Accept(iterate, curvature);
    }
}
