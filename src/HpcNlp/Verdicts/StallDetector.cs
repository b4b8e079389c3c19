using HpcNlp.Iterates;

namespace HpcNlp.Verdicts;

/// <summary>Notices when one run of a method has stopped getting anywhere.</summary>
internal struct StallDetector()
{
    /// <summary>A method has stalled after this many iterations in a row that change nothing.</summary>
    private const int Patience = 25;

    /// <summary>A change in f or in the violation below this fraction of it is none.</summary>
    private const double Unchanged = 1e-11;

    /// <summary>A violation that changes by more than this fraction in an iteration is not stationary, whatever y suggests.</summary>
    private const double Moving = 1e-3;

    /// <summary>
    /// The first pause is after this many feasible iterates that set no record, and each later one takes this many times more.
    /// </summary>
    private const int FirstPause = 2, PauseGrowth = 3;

    private double lastObjective = double.NaN, lastViolation = double.NaN;
    private double leastError = double.PositiveInfinity, leastObjective = double.PositiveInfinity, leastGain = double.PositiveInfinity;
    private int idle, sinceRecord, nextPause = FirstPause;

    /// <summary>Whether the run should end.</summary>
    public readonly bool HasStalled => idle >= Patience;

    /// <summary>Whether feasible iterates have ceased to improve, as they do when only rounding moves them.</summary>
    public bool IsPaused { get; private set; }

    public bool IsViolationSteady { get; private set; }

    public void Observe(Iterate iterate, in KktErrors errors, bool mayPause)
    {
        double error = Math.Max(errors.Violation, errors.Stationarity);
        double violationChange = Math.Abs(iterate.Violation - lastViolation);
        bool isIdle = error >= 0.9 * leastError
            && Math.Abs(iterate.Objective - lastObjective) <= Unchanged * Math.Abs(iterate.Objective)
            && (errors.IsFeasible || violationChange <= Unchanged * Math.Max(1, iterate.Violation));
        idle = isIdle ? idle + 1 : 0;
        IsViolationSteady = violationChange <= Moving * iterate.Violation;
        IsPaused = mayPause && errors.IsFeasible && CountSinceRecord(iterate.Objective, errors.Gain);
        lastObjective = iterate.Objective;
        lastViolation = iterate.Violation;
        leastError = Math.Min(leastError, error);
    }

    private bool CountSinceRecord(double objective, double gain)
    {
        bool isRecord = objective < leastObjective - Unchanged * Math.Abs(objective) || gain < leastGain / 2;
        leastObjective = Math.Min(leastObjective, objective);
        leastGain = Math.Min(leastGain, gain);
        sinceRecord = isRecord ? 0 : sinceRecord + 1;
        if (sinceRecord < nextPause)
        {
            return false;
        }

        nextPause *= PauseGrowth;
        return true;
    }
}
