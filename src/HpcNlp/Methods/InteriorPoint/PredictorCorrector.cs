using System.Numerics.Tensors;
using HpcNlp.Iterates;
using HpcNlp.Steps.Barrier;
using HpcNlp.Storage;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.InteriorPoint;

/// <summary>
/// S. Mehrotra's predictor-corrector method (SIAM J. Optim. 2(4), 1992) for a convex QP or an LP. It needs no line search.
/// </summary>
internal sealed class PredictorCorrector(BarrierParts parts)
{
    /// <summary>The active set is first guessed when the gap is this fraction of f, and again when μ has fallen by this factor.</summary>
    private const double FinishingGap = 1e-8, FinishingInterval = 100;

    /// <summary>The loop gives up after so many iterations with no <see cref="Progress"/>.</summary>
    private const int Patience = 15;

    private static readonly string[] Quantities = ["mu", "step", "dual step"];

    private readonly ScaledProblem problem = parts.Problem;
    private readonly BarrierPoint point = parts.Point;
    private readonly BarrierSystem system = parts.System;
    private readonly MehrotraStart start = new(parts.Problem, parts.Point, parts.System);
    private readonly double[] origin = new double[parts.Problem.VariableCount];
    private readonly MehrotraStep step = new(parts.Point, parts.System);

    /// <summary>True if the monitor has ended the run, or the iterate is as good as this method can make it.</summary>
    public bool Run(Iterate iterate, IHessian? hessian, ProgressMonitor monitor)
    {
        step.Reset();
        monitor.IsFollowingPath = true;
        if (iterate.IsWarm)
        {
            parts.Finish.Newton.Guess(iterate);
            if (monitor.ShouldStop(iterate, null, Quantities, [0, 0, 0]) || parts.Finish.Run(iterate, null, hessian, monitor, Quantities))
            {
                return true;
            }
        }

        problem.Scales.UnscaleX(iterate.X, origin);
        system.Reset();
        if (!start.TryMove(iterate, hessian))
        {
            return false;
        }

        if (Minimize(iterate, hessian, monitor) || monitor.Best.Errors.IsFeasible)
        {
            return !monitor.WantsMultipliers || monitor.Latest.IsWithinTolerance;
        }

        return problem.TryMoveTo(iterate, origin) && SeekFeasibility(iterate, monitor);
    }

    /// <summary>
    /// Ignores f, and minimizes the violation of linear rows. That finds a feasible point, or proves that there is none. True if the
    /// monitor has ended the run.
    /// </summary>
    public bool SeekFeasibility(Iterate iterate, ProgressMonitor monitor)
    {
        step.Reset();
        system.Reset();
        system.Softness = 1;
        return start.TryMove(iterate, null) && Minimize(iterate, null, monitor);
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

            if (system.Softness > 0 && monitor.Latest.IsFeasible)
            {
                return false;
            }

            if (barrier < finishBelow && IsNearTheEnd(iterate, barrier))
            {
                finishBelow = barrier / FinishingInterval;
                parts.Finish.Newton.Guess(point, isDegenerate: true);
                if (parts.Finish.Run(iterate, null, hessian, monitor, Quantities))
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
        return system.Softness == 0 && barrier > 0 && barrier * point.Pairs.Length <= FinishingGap * size;
    }

    private bool TryMove(Iterate iterate)
    {
        var (primal, dual) = step.Lengths;
        if (!parts.Trial.Try(iterate, primal, system.VariableStep))
        {
            return false;
        }

        point.Advance(system.Step, primal, dual);
        TensorPrimitives.MultiplyAdd(system.MultiplierStep, dual, iterate.Multipliers, iterate.Multipliers);
        return parts.Trial.Accept(iterate);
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
