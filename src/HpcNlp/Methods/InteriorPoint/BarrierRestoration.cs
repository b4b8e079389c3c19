using System.Numerics.Tensors;
using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Searches;
using HpcNlp.Steps.Barrier;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.InteriorPoint;

/// <summary>The way back to feasibility: damped Newton steps on ‖c − s‖²/2γ − μ Σ log t, with γ the size of the violation.</summary>
internal sealed class BarrierRestoration(BarrierParts parts, HessianAccess hessians, Clock clock)
{
    /// <summary>It hands back when the violation has fallen to this fraction.</summary>
    private const double Enough = 0.1;

    private const double SufficientDecrease = 1e-4, SmallestBarrier = 1e-15;

    /// <summary>
    /// The least δ of a step. A full step cuts it, and a shortened one raises it. A solved problem cuts μ in the same way.
    /// </summary>
    private const double FirstDamping = 1e-2, LeastDamping = 1e-14, Cut = 0.1, DampingGrowth = 4;

    private readonly BarrierPoint point = parts.Point;
    private readonly BarrierSystem system = parts.System;
    private readonly InertiaCorrection inertia = new(parts.System, clock);
    private double barrier, length, damping;

    /// <summary>False if the run is over. The multipliers are then those that may prove the problem infeasible.</summary>
    public bool Run(Iterate iterate, bool isExact, double firstBarrier, ProgressMonitor monitor)
    {
        double goal = Enough * point.Infeasibility(iterate.Point);
        system.Softness = Math.Sqrt(Squares(iterate.Point, 0));
        barrier = point.Pairs.IsEmpty ? 0 : Math.Max(firstBarrier, system.Softness / point.Pairs.Length);
        damping = FirstDamping;
        inertia.Reset();
        point.Centre(barrier, 1);
        SetMultipliers(iterate);
        bool goesOn = true;
        while (goesOn && point.Infeasibility(iterate.Point) > goal)
        {
            bool hasMoved = TryStep(iterate, isExact, out double decrease);
            SetMultipliers(iterate);
            goesOn = (hasMoved || barrier > SmallestBarrier * system.Softness)
                && !monitor.ShouldStop(iterate, null, FilterBarrier.Quantities, [barrier, length, inertia.Shift]);
            barrier *= !hasMoved || decrease <= barrier * point.Pairs.Length ? Cut : 1;
        }

        system.Softness = 0;
        return goesOn;
    }

    private void SetMultipliers(Iterate iterate)
    {
        for (int i = 0; i < point.Slacks.Length; i++)
        {
            iterate.Multipliers[i] = (point.Slacks[i] - iterate.Constraints[i]) / system.Softness;
        }
    }

    private double Squares(Point at, double stepLength)
    {
        double sum = 0;
        for (int i = 0; i < point.Slacks.Length; i++)
        {
            double residual = at.Constraints[i] - point.Slacks[i] - (stepLength == 0 ? 0 : stepLength * system.Step[at.X.Length + i]);
            sum += residual * residual;
        }

        return sum;
    }

    private bool TryStep(Iterate iterate, bool isExact, out double decrease)
    {
        decrease = 0;
        point.Aim(barrier);
        if (!inertia.TrySolve(iterate, isExact ? hessians.EvaluateRows(iterate) : null, damping))
        {
            return false;
        }

        decrease = -Slope(iterate);
        double merit = Squares(iterate.Point, 0) / (2 * system.Softness);
        (length, double dual) = point.LongestLengths(system.Step, BarrierPoint.UsualFraction);
        for (double longest = length; length == longest || parts.Trial.IsWorthTrying(iterate, length, system.VariableStep); length /= 2)
        {
            bool isFinite = parts.Trial.Try(iterate, length, system.VariableStep);
            double after = Squares(parts.Trial.Point, length) / (2 * system.Softness) + barrier * point.BarrierChange(length, system.Step);
            if (isFinite && Descent.IsSufficient(merit, after, SufficientDecrease * length * decrease))
            {
                damping = Math.Max(LeastDamping, damping * (length == longest ? Cut : DampingGrowth));
                point.Advance(system.Step, length, dual);
                point.Centre(barrier, BarrierPoint.LargestStray);
                return parts.Trial.Accept(iterate);
            }
        }

        return false;
    }

    /// <summary>The derivative of the merit function along the step, on which c − s changes by −γΔy.</summary>
    private double Slope(Iterate iterate) =>
        system.Softness * TensorPrimitives.Dot<double>(iterate.Multipliers, system.MultiplierStep) + barrier * system.BarrierSlope();
}
