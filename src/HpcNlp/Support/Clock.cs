namespace HpcNlp.Support;

/// <summary>The time and the evaluations that the solve under way may use, for parts that are built once and serve many solves.</summary>
internal sealed class Clock
{
    private int mostEvaluations = int.MaxValue;

    public Deadline Deadline { get; set; }

    /// <summary>The points at which the user's functions have been computed.</summary>
    public int Evaluations { get; private set; }

    /// <summary>Whether an evaluation has been refused.</summary>
    public bool IsOutOfEvaluations { get; private set; }

    public bool HasExpired => IsOutOfEvaluations || Deadline.HasPassed;

    /// <summary>Starts a solve, of which earlier parts may have used some evaluations.</summary>
    public void Start(Deadline deadline, int evaluations, int most) =>
        (Deadline, Evaluations, mostEvaluations, IsOutOfEvaluations) = (deadline, evaluations, most, false);

    /// <summary>Counts some evaluations. False if they may not be made.</summary>
    public bool TrySpend(int count = 1)
    {
        IsOutOfEvaluations |= count > mostEvaluations - Evaluations;
        Evaluations += IsOutOfEvaluations ? 0 : count;
        return !IsOutOfEvaluations;
    }
}
