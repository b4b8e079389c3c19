using System.Numerics.Tensors;
using HpcNlp.Iterates;
using HpcNlp.Steps.Barrier;
using HpcNlp.Storage;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.InteriorPoint;

/// <summary>S. Mehrotra's predictor-corrector method (SIAM J. Optim. 2(4), 1992) for a convex QP or an LP. It needs no line search.</summary>
internal sealed class PredictorCorrector(BarrierParts parts)
{
    /// <summary>The δ that keeps the matrix regular where a variable is free and has no curvature.</summary>
    private static readonly double Regularization = Ablate.Value("dp", 1e-16);

    /// <summary>The active set is first guessed when the gap is this fraction of f, and again when μ has fallen by this factor.</summary>
    private static readonly double FinishingGap = Ablate.Value("gap", 1e-8), FinishingInterval = Ablate.Value("interval", 100);

    /// <summary>The loop gives up after so many iterations in which neither μ nor the infeasibility has halved.</summary>
    private static readonly int Patience = (int)Ablate.Value("patience", 15);

    private static readonly string[] Quantities = ["mu", "step", "dual step"];

    private readonly ScaledProblem problem = parts.Problem;
    private readonly BarrierPoint point = parts.Point;
    private readonly BarrierSystem system = parts.System;
    private readonly MehrotraStart start = new(parts.Problem, parts.Point, parts.System);
    private readonly double[] origin = new double[parts.Problem.VariableCount];
    private (double Primal, double Dual) lengths;

    /// <summary>True if the monitor has ended the run, or the iterate is as good as this method can make it.</summary>
    public bool Run(Iterate iterate, IHessian? hessian, ProgressMonitor monitor)
    {
        lengths = default;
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

        // No feasible point has turned up. The least violation either is one, or proves that there is none.
        system.Reset();
        system.Softness = 1;
        return problem.TryMoveTo(iterate, origin) && start.TryMove(iterate, null) && Minimize(iterate, null, monitor);
    }

    private bool Minimize(Iterate iterate, IHessian? hessian, ProgressMonitor monitor)
    {
        double finishBelow = double.PositiveInfinity, leastBarrier = double.PositiveInfinity, leastViolation = double.PositiveInfinity;
        double leastObjective = double.PositiveInfinity;
        for (int idle = 0; idle < Patience; idle++)
        {
            double barrier = point.Complementarity, violation = point.Infeasibility(iterate.Point);
            if (monitor.ShouldStop(iterate, null, Quantities, [barrier, lengths.Primal, lengths.Dual]))
            {
                return true;
            }

            if (system.Softness > 0 && monitor.Latest.IsFeasible)
            {
                return false;
            }

            double size = Math.Max(Math.Abs(iterate.Objective), Vectors.AbsoluteDot(iterate.Gradient, iterate.X));
            if (system.Softness == 0 && barrier < finishBelow && barrier > 0 && barrier * point.Pairs.Length <= FinishingGap * Math.Max(size, 1e-3))
            {
                finishBelow = barrier / FinishingInterval;
                parts.Finish.Newton.Guess(point, isDegenerate: true);
                if (parts.Finish.Run(iterate, null, hessian, monitor, Quantities))
                {
                    return true;
                }
            }

            bool isDescending = monitor.Latest.IsFeasible && iterate.Objective < leastObjective - 1e-3 * Math.Abs(iterate.Objective);
            bool hasFallen = (barrier < leastBarrier / 2 && barrier > 1e-25) || violation < leastViolation / 2 || isDescending;
            leastObjective = isDescending ? iterate.Objective : leastObjective;
            idle = hasFallen ? 0 : idle;
            leastBarrier = barrier < leastBarrier / 2 ? barrier : leastBarrier;
            leastViolation = violation < leastViolation / 2 ? violation : leastViolation;
            if (!TryStep(iterate, hessian, barrier))
            {
                break;
            }
        }

        return false;
    }

    private bool TryStep(Iterate iterate, IHessian? hessian, double barrier)
    {
        point.Aim(0);
        for (double shift = Regularization; !TryPredict(iterate, hessian, shift); shift *= 1e3)
        {
            if (!system.TryRelaxRows() && shift > 1e-6)
            {
                return false;
            }
        }

        double centring = 0;
        if (barrier > 0)
        {
            double target = AimCorrector(barrier, sharesLength: hessian is not null);
            system.Solve(iterate);
            centring = Math.Cbrt(target / barrier);
            Recentre(iterate, target, sharesLength: hessian is not null);
        }

        system.AdaptRelaxation(barrier);
        lengths = Lengths(Math.Clamp(1 - centring, Ablate.Value("tau", 0.995), Ablate.Value("tau2", 0.99999)), hessian is not null);
        if (!parts.Trial.Try(iterate, lengths.Primal, system.VariableStep))
        {
            return false;
        }

        point.Advance(system.Step, lengths.Primal, lengths.Dual);
        TensorPrimitives.MultiplyAdd(system.MultiplierStep, lengths.Dual, iterate.Multipliers, iterate.Multipliers);
        return parts.Trial.Accept(iterate);
    }

    private bool TryPredict(Iterate iterate, IHessian? hessian, double shift)
    {
        system.Factor(iterate, hessian, shift);
        return system.Solve(iterate);
    }

    /// <summary>With curvature, or with soft rows, the primal and the dual equations are coupled and take one length.</summary>
    private (double Primal, double Dual) Lengths(double fraction, bool sharesLength)
    {
        var (primal, dual) = point.LongestLengths(system.Step, fraction);
        return sharesLength || system.Softness > 0 ? (Math.Min(primal, dual), Math.Min(primal, dual)) : (primal, dual);
    }

    /// <summary>Aims at a μ that is as much lower as the predictor could go, less the predictor's own second-order term.</summary>
    private double AimCorrector(double barrier, bool sharesLength)
    {
        var (primal, dual) = Lengths(1, sharesLength);
        double reached = 0;
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            reached += (pair.Distance + primal * pair.Sign * system.Step[pair.Unknown]) * (pair.Multiplier + dual * pair.MultiplierStep);
        }

        double target = barrier * Math.Min(1, Math.Pow(reached / point.Pairs.Length / barrier, 3));
        double trust = Math.Min(primal, dual) < Ablate.Value("short", 0.1) ? primal * dual : 1;
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            pair.Target = target - trust * pair.Sign * system.Step[pair.Unknown] * pair.MultiplierStep;
        }

        return target;
    }

    /// <summary>While the step is short, aims the products tz that a longer one would spoil back at the target (J. Gondzio, 1996).</summary>
    private void Recentre(Iterate iterate, double target, bool sharesLength)
    {
        const double Ambition = 0.3, Latitude = 10, LeastGain = 0.01;
        var (primal, dual) = Lengths(1, sharesLength);
        for (int k = 0; k < Ablate.Value("gondzio", 3) && Math.Min(primal, dual) < Ablate.Value("glong", 0.7); k++)
        {
            var (longPrimal, longDual) = (Math.Min(1, primal + Ambition), Math.Min(1, dual + Ambition));
            foreach (ref BarrierPoint.Pair pair in point.Pairs)
            {
                double product = (pair.Distance + longPrimal * pair.Sign * system.Step[pair.Unknown])
                    * (pair.Multiplier + longDual * pair.MultiplierStep);
                pair.Correction = Math.Max(Math.Clamp(product, target / Latitude, target * Latitude) - product, -Latitude * target);
                pair.Target += pair.Correction;
            }

            system.Solve(iterate);
            double before = primal + dual;
            (primal, dual) = Lengths(1, sharesLength);
            if (primal + dual < before)
            {
                foreach (ref BarrierPoint.Pair pair in point.Pairs)
                {
                    pair.Target -= pair.Correction;
                }

                system.Solve(iterate);
            }

            if (primal + dual < before + LeastGain * Ambition)
            {
                return;
            }
        }
    }
}
