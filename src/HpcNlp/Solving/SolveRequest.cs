namespace HpcNlp.Solving;

/// <summary>What one solve starts from, and how long it may take.</summary>
/// <param name="WarmStart">An earlier result, or null.</param>
/// <param name="Started">The timestamp from which the time is counted.</param>
/// <param name="Deadline">When to stop.</param>
/// <param name="Head">What takes the place of the start, or null.</param>
internal readonly record struct SolveRequest(SolveResult? WarmStart, long Started, Deadline Deadline, HeadStart? Head = null)
{
    /// <summary>The iterations that earlier parts of the same solve have used.</summary>
    public int IterationsBefore { get; init; }

    /// <summary>Likewise the evaluations.</summary>
    public int EvaluationsBefore { get; init; }

    /// <summary>The number of the last iteration that it may take, if that is before the user's limit.</summary>
    public int? LastIteration { get; init; }

    /// <summary>Whether a limit such as 1e20 counts, since an answer without it has lain beyond it.</summary>
    public bool KeepsStandIns { get; init; }
}
