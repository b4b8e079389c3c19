using System.Numerics.Tensors;
using HpcNlp.Iterates;
using HpcNlp.Searches;
using HpcNlp.Steps.Barrier;
using HpcNlp.Storage;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.InteriorPoint;

/// <summary>
/// S. Mehrotra's predictor-corrector method (SIAM J. Optim. 2(4), 1992) for a convex QP or an LP. It needs no line search.
/// </summary>
internal sealed class PredictorCorrector
{
    /// <summary>The active set is first guessed when the gap is this fraction of f, and again when μ has fallen by this factor.</summary>
    private const double FinishingGap = 1e-8, FinishingInterval = 100;

    /// <summary>The loop gives up after so many iterations with no <see cref="Progress"/>.</summary>
    private const int Patience = 15;

    private static readonly string[] Quantities = ["barrier", "step", "dual step"];

    private readonly BarrierPoint point;
    private readonly BarrierSystem system;
    private readonly MehrotraStart start;
    private readonly MehrotraStep step;
    private readonly TrialPoint trial;

    /// <summary>Null for the elastic problem, whose solution is not wanted once it is feasible.</summary>
    private readonly ActiveSetFinish? finish;

    private PredictorCorrector(
        ScaledProblem problem, IKktSystem kkt, BarrierPoint point, BarrierObjective objective, TrialPoint trial, ActiveSetFinish? finish)
    {
        (this.point, this.trial, this.finish) = (point, trial, finish);
        system = new BarrierSystem(problem, kkt, point, objective);
        start = new MehrotraStart(problem, point, system);
        step = new MehrotraStep(point, system);
    }

    /// <summary>One that can <see cref="Solve"/> the problem.</summary>
    public static PredictorCorrector ForProblem(ScaledProblem problem, IKktSystem kkt, TrialPoint trial, ActiveSetFinish finish) =>
        new(problem, kkt, new BarrierPoint(problem), new BarrierObjective(), trial, finish);

    /// <summary>One that can <see cref="SeekFeasibility"/>. With linear rows, the elastic problem is an LP.</summary>
    public static PredictorCorrector ForElasticProblem(ScaledProblem problem, IKktSystem kkt, TrialPoint trial)
    {
        var point = new BarrierPoint(problem, isElastic: true);
        return new(problem, kkt, point, new ElasticObjective(point, problem.VariableCount, problem.ConstraintCount, price: 1), trial, null);
    }

    /// <summary>True if the monitor has ended the run, or the iterate is as good as this method can make it.</summary>
    public bool Solve(Iterate iterate, IHessian? hessian, ProgressMonitor monitor)
    {
        monitor.IsFollowingPath = true;
        if (iterate.IsWarm && finish is not null)
        {
            finish.Newton.Guess(iterate);
            if (monitor.ShouldStop(iterate, null, Quantities, [0, 0, 0]) || finish.Run(iterate, null, hessian, monitor, Quantities))
            {
                return true;
            }
        }

        return TryStart(iterate, hessian) && (Minimize(iterate, hessian, monitor) || monitor.Best.Errors.IsFeasible)
            && (!monitor.WantsMultipliers || monitor.Latest.IsWithinTolerance);
    }

    /// <summary>Finds a feasible point, or proves that there is none. True if the monitor has ended the run.</summary>
    public bool SeekFeasibility(Iterate iterate, ProgressMonitor monitor) => TryStart(iterate, null) && Minimize(iterate, null, monitor);

    private bool TryStart(Iterate iterate, IHessian? hessian)
    {
        step.Reset();
        system.Relaxation.Reset();
        return start.TryMove(iterate, hessian);
    }

    private bool Minimize(Iterate iterate, IHessian? hessian, ProgressMonitor monitor)
    {
        double finishBelow = double.PositiveInfinity;
        var progress = new Progress();
        while (progress.Idle < Patience)
        {
            double barrier = point.Complementarity;
            if (monitor.ShouldStop(iterate, null, Quantities, [barrier, step.Lengths.Primal, step.Lengths.Dual]))
            {
                return true;
            }

            if (finish is null && monitor.Latest.IsFeasible)
            {
                return false;
            }

            if (finish is not null && barrier < finishBelow && IsNearTheEnd(iterate, barrier))
            {
                finishBelow = barrier / FinishingInterval;
                finish.Newton.Guess(point, isDegenerate: true);
                if (finish.Run(iterate, null, hessian, monitor, Quantities))
                {
                    return true;
                }
            }

            progress.Observe(barrier, point.Infeasibility(iterate.Point), monitor.Latest.IsFeasible ? iterate.Objective : double.NaN);
            if (!step.TryFind(iterate, hessian, barrier) || !TryMove(iterate))
            {
                break;
            }
        }

        return false;
    }

    private bool IsNearTheEnd(Iterate iterate, double barrier)
    {
        const double LeastSize = 1e-3;
        double size = Math.Max(LeastSize, Math.Max(Math.Abs(iterate.Objective), Vectors.AbsoluteDot(iterate.Gradient, iterate.X)));
        return barrier > 0 && barrier * point.Pairs.Length <= FinishingGap * size;
    }

    private bool TryMove(Iterate iterate)
    {
        var (primal, dual) = step.Lengths;
        if (!trial.Try(iterate, primal, system.VariableStep))
        {
            return false;
        }

        point.Advance(system.Step, primal, dual);
        TensorPrimitives.MultiplyAdd(system.MultiplierStep, dual, iterate.Multipliers, iterate.Multipliers);
        return trial.Accept(iterate);
    }

    /// <summary>Counts the iterations since μ or the infeasibility last halved, or f fell at a feasible point.</summary>
    private struct Progress()
    {
        private const double SmallestBarrier = 1e-25, Fall = 1e-3;
        private double barrier = double.PositiveInfinity, violation = double.PositiveInfinity, objective = double.PositiveInfinity;

        public int Idle { get; private set; }

        public void Observe(double newBarrier, double newViolation, double newObjective)
        {
            var before = (barrier, violation, objective);
            barrier = newBarrier < barrier / 2 && newBarrier > SmallestBarrier ? newBarrier : barrier;
            violation = newViolation < violation / 2 ? newViolation : violation;
            objective = newObjective < objective - Fall * Math.Abs(newObjective) ? newObjective : objective;
            Idle = before == (barrier, violation, objective) ? Idle + 1 : 0;
        }
    }
}
