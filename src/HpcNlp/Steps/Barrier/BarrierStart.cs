using HpcNlp.Iterates;

namespace HpcNlp.Steps.Barrier;

/// <summary>The first point and multipliers of a barrier method (Wächter and Biegler, §3.6).</summary>
internal sealed class BarrierStart(ScaledProblem problem, BarrierPoint point, BarrierSystem system)
{
    /// <summary>The first μ: from cold, and from a point that is nearly a solution.</summary>
    public const double ColdBarrier = 0.1, WarmBarrier = 1e-5;

    /// <summary>κ₁ and κ₂: how far an unknown is moved inside its sides, relative to its size and to their distance.</summary>
    private const double ColdMargin = 1e-2, WarmMargin = 1e-4;

    /// <summary>No first estimate of y, or of tz, may be larger than this.</summary>
    public const double LargestEstimate = 1e3;

    /// <summary>The step that takes x inside its bounds. It is kept in the system.</summary>
    public ReadOnlySpan<double> StepInside(Iterate iterate, bool isWarm)
    {
        for (int j = 0; j < problem.VariableCount; j++)
        {
            system.Step[j] = Inside(j, iterate.X[j], isWarm) - iterate.X[j];
        }

        return system.VariableStep;
    }

    /// <summary>Sets the slacks and the multipliers, for an x that is inside its bounds.</summary>
    public void Complete(Iterate iterate, bool isWarm)
    {
        int n = problem.VariableCount;
        for (int i = 0; i < problem.ConstraintCount; i++)
        {
            point.Slacks[i] = Inside(n + i, point.Inside(n + i, iterate.Constraints[i], 0, 1), isWarm);
        }

        point.MeasureDistances(iterate.X);
        iterate.LagrangianGradient(iterate.Multipliers, system.Step.AsSpan(0, n));
        iterate.Multipliers.CopyTo(system.Step, n);
        foreach (ref BarrierPoint.Pair pair in point.Pairs)
        {
            pair.Multiplier = isWarm
                ? Math.Max(pair.Sign * system.Step[pair.Unknown], WarmBarrier / pair.Distance)
                : Math.Min(1, LargestEstimate / pair.Distance);
        }

        if (!isWarm)
        {
            EstimateMultipliers(iterate);
        }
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

        system.Load(iterate);
        Array.Clear(system.Residuals);
        system.Factor(iterate, null, 1);
        if (system.Solve(iterate) && Vectors.MaxNorm(system.MultiplierStep) <= LargestEstimate)
        {
            system.MultiplierStep.CopyTo(iterate.Multipliers, 0);
        }
    }

    private double Inside(int unknown, double value, bool isWarm)
    {
        double margin = isWarm ? WarmMargin : ColdMargin;
        return point.Inside(unknown, value, margin * Math.Max(1, Math.Abs(value)), margin);
    }
}
