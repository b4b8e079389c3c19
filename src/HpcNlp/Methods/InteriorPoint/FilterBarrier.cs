using System.Numerics.Tensors;
using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Searches;
using HpcNlp.Steps.Barrier;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.InteriorPoint;

/// <summary>A barrier method for any smooth problem, after A. Wächter and L. T. Biegler, Math. Program. 106, 2006.</summary>
internal sealed class FilterBarrier(BarrierParts parts, HessianAccess hessians, Clock clock)
{
    /// <summary>The first μ, and how far x is moved inside its bounds: from cold, and from a point that is nearly a solution.</summary>
    private const double ColdBarrier = 0.1, ColdMargin = 1e-2, WarmBarrier = 1e-5, WarmMargin = 1e-4;

    /// <summary>μ falls, to the lesser of this fraction and this power of it, when the errors are below this multiple of it.</summary>
    private const double BarrierCut = 0.2, BarrierPower = 1.5, Accuracy = 10;

    /// <summary>Below the first μ, f has ceased to move with it. The second is the least.</summary>
    private const double PathEnd = 1e-11, SmallestBarrier = 1e-16;

    /// <summary>κ, as in <see cref="BarrierPoint.Reset"/>.</summary>
    private const double Damping = 1e-5;

    /// <summary>The active set is first guessed below this μ, and again when μ has fallen by this factor.</summary>
    private const double FinishingBarrier = 1e-6, FinishingInterval = 100;

    /// <summary>No first estimate of y, or of tz, may be larger than this.</summary>
    private const double LargestEstimate = 1e3;

    /// <summary>So many steps in a row that the bounds cut to this fraction are a crawl.</summary>
    private const int CrawlingSteps = 20;
    private const double CrawlingLength = 0.05;

    /// <summary>A crawl that has come down to this fraction is stuck, as if its step had failed.</summary>
    private const double StuckLength = 1e-5;

    internal static readonly string[] Quantities = ["mu", "step", "shift"];

    private readonly ScaledProblem problem = parts.Problem;
    private readonly BarrierPoint point = parts.Point;
    private readonly BarrierSystem system = parts.System;
    private readonly InertiaCorrection inertia = new(parts.System, clock);
    private readonly FilterSearch search = new(parts.Point, parts.System, parts.Trial);
    private double barrier, finishBelow;

    private BarrierRestoration Restoration => field ??= new BarrierRestoration(parts, hessians, clock);

    /// <summary>True if it has stopped for the caller to apply a remedy.</summary>
    /// <param name="iterate">The iterate.</param>
    /// <param name="curvature">Its second derivatives.</param>
    /// <param name="monitor">Says when to stop.</param>
    /// <param name="hasRemedy">Is asked when the steps crawl or fail, with the iterate and whether that is feasible.</param>
    public bool Run(Iterate iterate, IHessianSource curvature, ProgressMonitor monitor, Func<Iterate, bool, bool> hasRemedy)
    {
        curvature.Reset();
        monitor.IsFollowingPath = false;
        if (iterate.IsWarm && TryWarmSteps(iterate, curvature, monitor))
        {
            return false;
        }

        if (!TryBegin(iterate, isWarm: iterate.IsWarm || monitor.IsResumed))
        {
            monitor.ShouldStop(iterate, null, Quantities, [0, 0, 0]);
            return false;
        }

        curvature.MultipliersChanged();
        int shortSteps = 0;
        while (!monitor.ShouldStop(iterate, null, Quantities, [barrier, search.Lengths.Primal, inertia.Shift]))
        {
            double solved = LowerBarrier(iterate);
            monitor.IsFollowingPath = barrier > PathEnd;
            if (solved < finishBelow && curvature.DependsOnMultipliers)
            {
                finishBelow = solved / FinishingInterval;
                parts.Finish.Newton.Guess(point, isDegenerate: false);
                if (parts.Finish.Run(iterate, curvature, null, monitor, Quantities))
                {
                    return false;
                }
            }

            bool hasFailed = !TryStep(iterate, curvature) && !curvature.TryForget(), isFeasible = monitor.Latest.IsFeasible;
            shortSteps = search.Lengths.Primal < CrawlingLength && shortSteps < CrawlingSteps ? shortSteps + 1 : 0;
            hasFailed |= shortSteps == CrawlingSteps && search.Lengths.Primal < StuckLength && !isFeasible;
            if ((shortSteps == CrawlingSteps || (hasFailed && !isFeasible)) && hasRemedy(iterate, isFeasible))
            {
                return true;
            }

            if (hasFailed && !TryRecover(iterate, curvature, monitor))
            {
                return false;
            }
        }

        return false;
    }

    private bool TryWarmSteps(Iterate iterate, IHessianSource curvature, ProgressMonitor monitor)
    {
        parts.Finish.Newton.Guess(iterate);
        return monitor.ShouldStop(iterate, null, Quantities, [0, 0, 0])
            || (curvature.DependsOnMultipliers && parts.Finish.Run(iterate, curvature, null, monitor, Quantities));
    }

    /// <summary>Moves inside the bounds, and sets the slacks and the multipliers. False if the functions are not finite there.</summary>
    private bool TryBegin(Iterate iterate, bool isWarm)
    {
        point.Reset(Damping);
        system.Reset();
        inertia.Reset();
        barrier = point.Pairs.IsEmpty ? 0 : isWarm ? WarmBarrier : ColdBarrier;
        finishBelow = FinishingBarrier;
        double margin = isWarm ? WarmMargin : ColdMargin;
        int n = problem.VariableCount;
        for (int j = 0; j < n; j++)
        {
            system.Step[j] = point.Inside(j, iterate.X[j], margin * Math.Max(1, Math.Abs(iterate.X[j])), margin) - iterate.X[j];
        }

        if (system.VariableStep.ContainsAnyExcept(0) && !(parts.Trial.Try(iterate, 1, system.VariableStep) && parts.Trial.Accept(iterate)))
        {
            return false;
        }

        for (int i = 0; i < point.Slacks.Length; i++)
        {
            double nearest = point.Inside(n + i, iterate.Constraints[i], 0, 1);
            point.Slacks[i] = point.Inside(n + i, nearest, margin * Math.Max(1, Math.Abs(nearest)), margin);
        }

        point.MeasureDistances(iterate.X);
        iterate.LagrangianGradient(iterate.Multipliers, system.Step.AsSpan(0, n));
        iterate.Multipliers.CopyTo(system.Step, n);
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            pair.Multiplier = isWarm
                ? Math.Max(pair.Sign * system.Step[pair.Unknown], barrier / pair.Distance)
                : Math.Min(1, LargestEstimate / pair.Distance);
        }

        if (!isWarm)
        {
            EstimateMultipliers(iterate);
        }

        search.Reset(iterate);
        return true;
    }

    /// <summary>Least-squares multipliers: those of a step with H = I that leaves the rows and the multipliers z as they are.</summary>
    private void EstimateMultipliers(Iterate iterate)
    {
        Array.Clear(iterate.Multipliers);
        if (iterate.Multipliers.Length == 0 || problem.Source.IsQuadraticProgram || Vectors.MaxNorm(iterate.Gradient) == 0)
        {
            return;
        }

        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            pair.Target = pair.Distance * pair.Multiplier;
        }

        system.Factor(iterate, null, 1);
        Array.Clear(system.Residuals);
        if (system.Solve(iterate) && Vectors.MaxNorm(system.MultiplierStep) <= LargestEstimate)
        {
            system.MultiplierStep.CopyTo(iterate.Multipliers, 0);
        }
    }

    /// <summary>Lowers μ for as long as its problem is solved. Returns the last μ that was, or infinity.</summary>
    private double LowerBarrier(Iterate iterate)
    {
        const double LargeMultiplier = 100, Rounding = 1e3 * Vectors.Epsilon;
        double solved = double.PositiveInfinity;
        if (point.Pairs.IsEmpty)
        {
            return solved;
        }

        double greatest = 0, sum = 0, violation = 0;
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            greatest = double.MaxNative(greatest, pair.Distance * pair.Multiplier);
            sum += pair.Multiplier;
        }

        for (int i = 0; i < point.Slacks.Length; i++)
        {
            violation = double.MaxNative(violation, Math.Abs(iterate.Constraints[i] - point.Slacks[i]));
        }

        double mean = (sum + Vectors.SumNorm(iterate.Multipliers)) / (point.Pairs.Length + point.Slacks.Length);
        double scale = Math.Max(1, mean / LargeMultiplier);
        double error = Math.Max(violation, system.DualInfeasibility(iterate) / scale);
        double noise = Rounding * Math.Max(1, Math.Max(Vectors.MaxNorm(iterate.Gradient), Vectors.MaxNorm(iterate.X)));
        while (barrier > SmallestBarrier && Math.Max(error > noise ? error : 0, (greatest - barrier) / scale) <= Accuracy * barrier)
        {
            solved = barrier;
            CutBarrier();
        }

        return solved;
    }

    private void CutBarrier()
    {
        barrier = Math.Max(SmallestBarrier, Math.Min(BarrierCut * barrier, Math.Pow(barrier, BarrierPower)));
        search.Clear();
    }

    private bool TryStep(Iterate iterate, IHessianSource curvature)
    {
        point.Aim(barrier);
        double fraction = Math.Clamp(1 - barrier, BarrierPoint.UsualFraction, 1 - PathEnd);
        if (!inertia.TrySolve(iterate, curvature.HessianAt(iterate)) || !search.Run(iterate, barrier, fraction))
        {
            return false;
        }

        var (primal, dual) = search.Lengths;
        system.AdaptRelaxation(barrier);
        point.Advance(system.Step, primal, dual);
        point.Centre(barrier, BarrierPoint.LargestStray);
        TensorPrimitives.MultiplyAdd(system.MultiplierStep, primal, iterate.Multipliers, iterate.Multipliers);
        return parts.Trial.Accept(iterate, curvature);
    }

    /// <summary>
    /// After a step has failed: goes back towards the constraints, or lowers μ if they are met. False if the run is over.
    /// </summary>
    private bool TryRecover(Iterate iterate, IHessianSource curvature, ProgressMonitor monitor)
    {
        const double NearlyFeasible = 1e-9;
        if (point.Infeasibility(iterate.Point) <= NearlyFeasible || monitor.Latest.IsFeasible)
        {
            bool mayLower = barrier > SmallestBarrier;
            CutBarrier();
            return mayLower;
        }

        if (!Restoration.Run(iterate, curvature.DependsOnMultipliers, barrier, monitor))
        {
            return false;
        }

        point.Centre(barrier, LargestEstimate);
        EstimateMultipliers(iterate);
        curvature.MultipliersChanged();
        search.Clear();
        return true;
    }
}
