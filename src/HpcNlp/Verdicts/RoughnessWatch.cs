using HpcNlp.Iterates;

namespace HpcNlp.Verdicts;

/// <summary>Has the roughness of callbacks measured when a method's steps begin to fail, and again before it excuses anything.</summary>
internal sealed class RoughnessWatch(ScaledProblem problem)
{
    /// <summary>A failed step is suspicious if the one that was taken gained less than this fraction of f. Each look divides it.</summary>
    private const double FirstProgress = 1e-2, Backoff = 10;

    /// <summary>A measurement holds this far from its point, relative to the sizes. That is the length of its line.</summary>
    private const double Reach = 0.03;

    private double[]? measuredAt;
    private double progress, lastObjective;
    private int lastTrials;

    public void Reset() => (progress, lastObjective, lastTrials, measuredAt) = (FirstProgress, double.NaN, 0, null);

    /// <summary>Sees each iterate. True if f has just been found to be rough.</summary>
    public bool Observe(Iterate iterate, in KktErrors errors)
    {
        const double FarFromStationary = 1e-3;
        double objective = iterate.Objective / Math.Abs(problem.Scales.Objective), gain = lastObjective - objective;
        bool hasFailed = problem.Trials > lastTrials + 1 || gain < 0;

        // The jumps of a variable that has no slope between them are stairs, and no noise.
        progress = problem.IsApproximate && HasLevelVariable(iterate) ? 0 : progress;
        bool isDue = hasFailed && Math.Abs(gain) < progress * Math.Abs(objective)
            && errors.IsFeasible && errors.Gain > FarFromStationary * Math.Abs(iterate.Objective)
            && measuredAt is null && problem.KnownNoise(iterate.Point) == 0;
        progress = isDue ? Math.Abs(gain / objective) / Backoff : progress;
        lastObjective = objective;
        return isDue && Measure(iterate);
    }

    /// <summary>Notes that the evaluations so far were no trials of the next step.</summary>
    public void EndIteration() => lastTrials = problem.Trials;

    /// <summary>Whether the roughness that a judgement has allowed for, if any, is there at its point too.</summary>
    public bool HoldsAt(Iterate iterate)
    {
        const double Chance = 3;
        ReadOnlySpan<double> x = problem.InUserUnits(iterate.X);
        bool isNear = true;
        for (int j = 0; j < x.Length && measuredAt is not null; j++)
        {
            isNear &= Math.Abs(x[j] - measuredAt[j]) <= Reach * Math.Max(Math.Abs(x[j]), problem.Units[j] * problem.Scales.Variables[j]);
        }

        double before = problem.KnownNoise(iterate.Point);
        return isNear || (Measure(iterate) && Chance * problem.KnownNoise(iterate.Point) >= before);
    }

    private bool HasLevelVariable(Iterate iterate)
    {
        bool isLevel = false;
        for (int j = 0; j < problem.VariableCount && problem.ConstraintCount == 0; j++)
        {
            isLevel |= iterate.Gradient[j] == 0 && problem.Lower[j] < problem.Upper[j];
        }

        return isLevel;
    }

    private bool Measure(Iterate iterate)
    {
        measuredAt = problem.Differences.TryMeasureRoughness(iterate) ? [.. problem.InUserUnits(iterate.X)] : null;
        return measuredAt is not null;
    }
}
