namespace HpcNlp.Verdicts;

/// <summary>Why the search ended.</summary>
internal enum StopReason
{
    /// <summary>The method had nothing more to do: it has succeeded, or has tried all that it can.</summary>
    Finished,

    IterationLimit,

    TimeLimit,

    Cancelled,
    EvaluationLimit,
}
