using HpcNlp.Curvature;
using HpcNlp.Iterates;

namespace HpcNlp.Verdicts;

/// <summary>Follows a run, and says when a test for a minimum is worth its cost. It has no say in the outcome.</summary>
internal sealed class CheckSchedule(ScaledProblem problem, double tolerance)
{
    /// <summary>The method's own Hessian is from the iterate before, and serves if x and y have changed by no more than this.</summary>
    private const double RecentLength = 3e-2;

    /// <summary>
    /// After a failed test, the next is due when the gain has fallen by this factor. After a few, a ladder may do better.
    /// </summary>
    private const double Backoff = 10, Patience = 4;

    private readonly double[] previous = new double[problem.VariableCount], step = new double[problem.VariableCount];
    private readonly double[] lastMultipliers = new double[problem.ConstraintCount];
    private double multiplierChange, dueGain, highest, lowest;
    private int iterates, failures;
    private bool isFirstRun;

    /// <summary>The step to the iterate; or none, for the first of a run.</summary>
    public ReadOnlySpan<double> LastStep => iterates > 1 ? step : [];

    /// <inheritdoc cref="Occasion.IsUnmoved"/>
    public bool IsUnmoved { get; private set; }

    public void BeginRun(bool isFirst)
    {
        (dueGain, iterates, failures, isFirstRun) = (double.PositiveInfinity, 0, 0, isFirst);
        (highest, lowest) = isFirst ? (double.NegativeInfinity, double.PositiveInfinity) : (highest, lowest);
    }

    /// <summary>Sees each iterate of a run. True if it is within the tolerance and worth a test.</summary>
    public bool Observe(Iterate iterate, in KktErrors errors)
    {
        for (int j = 0; j < previous.Length; j++)
        {
            (step[j], previous[j]) = (iterate.X[j] - previous[j], iterate.X[j]);
        }

        multiplierChange = 0;
        for (int i = 0; i < lastMultipliers.Length; i++)
        {
            double change = iterate.Multipliers[i] - lastMultipliers[i];
            bool counts = errors.IsWithinTolerance && !problem.Source.IsLinear(i);
            multiplierChange += counts ? Math.Abs(change) * iterate.Jacobian.RowNorms[i] : 0;
            lastMultipliers[i] = iterate.Multipliers[i];
        }

        double scale = Math.Abs(problem.Scales.Objective);
        (highest, lowest) = (Math.Max(highest, iterate.Objective / scale), Math.Min(lowest, iterate.Objective / scale));
        IsUnmoved = iterates > 0 && highest - lowest <= tolerance * errors.Slope / scale;

        // The user's start may be a solution already. From any later start the method takes a step first.
        iterates++;
        return errors.IsWithinTolerance && (iterates == 1 ? isFirstRun : errors.Gain < dueGain && IsGainSmall(iterate, errors));
    }

    /// <summary>What the method can offer a test of the iterate that was last seen.</summary>
    public Occasion Offer(Iterate iterate, IStepMatrix? matrix, bool isOnPath)
    {
        double length = 0;
        for (int j = 0; j < step.Length && iterates > 1; j++)
        {
            length = double.MaxNative(length, Math.Abs(step[j]) / double.MaxNative(Math.Abs(iterate.X[j]), problem.Units[j]));
        }

        bool isRecent = iterates > 1 && length <= RecentLength
            && multiplierChange <= RecentLength * Vectors.AbsoluteDot(iterate.Multipliers, iterate.Jacobian.RowNorms);

        // By differences, a model costs as much as n iterations.
        bool mayWait = failures < Patience || (problem.IsApproximate && failures < problem.VariableCount);
        return new Occasion(mayWait, isOnPath, matrix is { IsExact: true }, isRecent ? matrix : null)
        {
            IsUnmoved = IsUnmoved,
            LastLength = length,
        };
    }

    public void NoteFailure(in KktErrors errors, bool wasCostly)
    {
        dueGain = wasCostly && errors.IsWithinTolerance ? errors.Gain / Backoff : dueGain;
        failures++;
    }

    /// <summary>Where f tends to 0, its fall stands in for it.</summary>
    private bool IsGainSmall(Iterate iterate, in KktErrors errors)
    {
        double scale = Math.Abs(problem.Scales.Objective), fall = Math.Min(scale, highest * scale - iterate.Objective);
        double size = Math.Max(Math.Max(Math.Abs(iterate.Objective), fall), errors.Slope);
        double fraction = FirstOrderCheck.GainTolerance(problem, tolerance);
        return errors.Gain <= fraction * size || errors.Gain <= fraction * iterate.RowTerms();
    }
}
