using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Searches;
using HpcNlp.Steps.Barrier;
using HpcNlp.Storage;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.InteriorPoint;

/// <summary>The way back to feasibility: the barrier method itself, on the <see cref="ElasticObjective"/>.</summary>
/// <remarks>Where the violation has a local minimum above 0, it converges there, and its multipliers are the proof.</remarks>
internal sealed class ElasticRestoration
{
    /// <summary>κresto: it hands back no point until θ has fallen to this fraction.</summary>
    private const double Enough = 0.5;

    /// <summary>ρ.</summary>
    private const double Price = 1e3;

    private readonly ScaledProblem problem;
    private readonly BarrierPoint elastic;
    private readonly BarrierSystem system;
    private readonly ElasticObjective objective;
    private readonly BarrierIteration iteration;
    private bool hasJustFailed;

    public ElasticRestoration(ScaledProblem problem, IKktSystem kkt, HessianAccess hessians, TrialPoint trial, Headway headway, Clock clock)
    {
        this.problem = problem;
        elastic = new BarrierPoint(problem, isElastic: true);
        objective = new ElasticObjective(elastic, problem.VariableCount, problem.ConstraintCount, Price);
        system = new BarrierSystem(problem, kkt, elastic, objective);
        iteration = new BarrierIteration(problem, elastic, system, objective, hessians, trial, headway, clock);
    }

    /// <summary>Moves the iterate and its point to where a search admits them. False if the run is over instead.</summary>
    /// <param name="iterate">The iterate.</param>
    /// <param name="point">Its slacks and distances.</param>
    /// <param name="barrier">The μ of the method that asks.</param>
    /// <param name="search">That method's search, with the iterate as its reference; or null, to go on to a feasible point.</param>
    /// <param name="monitor">It sees each step as an iteration.</param>
    public bool Run(Iterate iterate, BarrierPoint point, double barrier, FilterSearch? search, ProgressMonitor monitor)
    {
        double goal = Enough * point.Infeasibility(iterate.Point), firstObjective = iterate.Objective;
        Begin(iterate, point, barrier);
        hasJustFailed = false;
        while (TryStep(iterate))
        {
            double violation = Violation(iterate);
            bool isAdmitted = search is not null && violation <= goal
                && search.TryAdmit(violation, iterate.Objective - firstObjective + barrier * point.BarrierChange(elastic));
            if (!isAdmitted && iteration.ShouldStop(iterate, monitor))
            {
                return false;
            }

            if (!isAdmitted && monitor.Latest.IsFeasible)
            {
                // A feasible point ends the restoration, whatever the filter says of it.
                search?.Clear();
                isAdmitted = true;
            }

            if (isAdmitted)
            {
                point.CopyFrom(elastic);
                return true;
            }
        }

        return false;
    }

    /// <summary>Where a step fails, p and q are set anew, which meets the rows. If the next fails too, μ falls.</summary>
    private bool TryStep(Iterate iterate)
    {
        iteration.UpdateBarrier(iterate);
        bool hasFailed = !iteration.TryStep(iterate, curvature: null);
        if (hasFailed && hasJustFailed && !iteration.Barrier.TryRetreat())
        {
            return false;
        }

        if (hasFailed)
        {
            Stretch(iterate, iteration.Barrier.Value);
            iteration.Search.Clear();
        }

        hasJustFailed = hasFailed;
        return true;
    }

    private void Begin(Iterate iterate, BarrierPoint point, double barrier)
    {
        point.WriteResiduals(iterate.Point, system.Residuals);
        barrier = Math.Max(barrier, Vectors.MaxNorm(system.Residuals));
        elastic.Reset(BarrierIteration.Damping);
        elastic.CopyFrom(point);
        foreach (ref BarrierPoint.Pair pair in elastic.Pairs)
        {
            pair.Multiplier = Math.Min(pair.Multiplier, Price);
        }

        Stretch(iterate, barrier);
        Array.Clear(iterate.Multipliers);
        objective.CentreAt(iterate.X);
        iteration.Reset(iterate, barrier, isAdaptive: false);
    }

    /// <summary>Sets p and q to the best values that meet the rows, by the paper's (33), and centres their multipliers.</summary>
    private void Stretch(Iterate iterate, double barrier)
    {
        int m = problem.ConstraintCount;
        Span<BarrierPoint.Pair> pairs = elastic.Pairs[^(2 * m)..];
        double least = barrier / Price;
        for (int i = 0; i < m; i++)
        {
            double residual = iterate.Constraints[i] - elastic.Slacks[i];
            double smaller = least * (1 + least / (double.Hypot(least, residual) + Math.Abs(residual))) / 2;
            double above = smaller + Math.Max(residual, 0), below = smaller + Math.Max(-residual, 0);
            (elastic.Slacks[m + i], pairs[i].Distance, pairs[i].Multiplier) = (above, above, barrier / above);
            (elastic.Slacks[2 * m + i], pairs[m + i].Distance, pairs[m + i].Multiplier) = (-below, below, barrier / below);
        }
    }

    /// <summary>‖c − s‖₁.</summary>
    private double Violation(Iterate iterate)
    {
        double sum = 0;
        for (int i = 0; i < problem.ConstraintCount; i++)
        {
            sum += Math.Abs(iterate.Constraints[i] - elastic.Slacks[i]);
        }

        return sum;
    }
}
