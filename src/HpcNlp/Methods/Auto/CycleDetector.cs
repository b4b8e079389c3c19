using HpcNlp.Iterates;

namespace HpcNlp.Methods.Auto;

/// <summary>Notices a run that goes round and round, as at a kink: a window of iterates that is on average no better than before.</summary>
internal struct CycleDetector()
{
    private const int Window = 30;

    /// <summary>f has fallen if its mean has, by this fraction of its spread in the window. In a steady descent that is about 1.</summary>
    private const double Lower = 0.25;

    /// <summary>The violation or the gain has fallen if its mean is below this fraction of the least so far.</summary>
    private const double Smaller = 0.9;

    private double objectiveSum, violationSum, gainSum;
    private double lowest = double.PositiveInfinity, highest = double.NegativeInfinity;
    private double lastObjective = double.PositiveInfinity, leastViolation = double.PositiveInfinity, leastGain = double.PositiveInfinity;
    private int iterates;

    public bool IsCycling { get; private set; }

    public void Observe(Iterate iterate, double gain)
    {
        objectiveSum += iterate.Objective;
        violationSum += iterate.Violation;
        gainSum += gain;
        lowest = Math.Min(lowest, iterate.Objective);
        highest = Math.Max(highest, iterate.Objective);
        if (++iterates % Window == 0)
        {
            CloseWindow(objectiveSum / Window);
        }
    }

    private void CloseWindow(double objective)
    {
        IsCycling = objective >= lastObjective - Lower * (highest - lowest)
            && violationSum >= Smaller * leastViolation
            && gainSum >= Smaller * leastGain;
        lastObjective = objective;
        leastViolation = Math.Min(leastViolation, violationSum);
        leastGain = Math.Min(leastGain, gainSum);
        objectiveSum = violationSum = gainSum = 0;
        lowest = double.PositiveInfinity;
        highest = double.NegativeInfinity;
    }
}
