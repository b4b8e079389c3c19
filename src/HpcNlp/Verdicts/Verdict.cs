namespace HpcNlp.Verdicts;

/// <summary>The one place that decides a status.</summary>
internal static class Verdict
{
    /// <summary>The status, from what was found at the best point and why the search ended.</summary>
    /// <remarks>A minimum or an endless descent stands however the search ended. A limit may have cut short any other finding.</remarks>
    public static SolveStatus Decide(Finding finding, StopReason reason) => (finding, reason) switch
    {
        (Finding.Minimum, _) => SolveStatus.Optimal,
        (Finding.Unbounded, _) => SolveStatus.Unbounded,
        (_, StopReason.Cancelled) => SolveStatus.Cancelled,
        (_, StopReason.TimeLimit) => SolveStatus.TimeLimit,
        (_, StopReason.EvaluationLimit) => SolveStatus.EvaluationLimit,
        (_, StopReason.IterationLimit) => SolveStatus.IterationLimit,
        (Finding.Infeasible, _) => SolveStatus.Infeasible,
        (Finding.Singular, _) => SolveStatus.Singular,
        (Finding.Undefined, _) => SolveStatus.EvaluationError,
        _ => SolveStatus.Stalled,
    };

    /// <summary>Whether a finding ends the search.</summary>
    public static bool IsFinal(Finding finding) => finding is Finding.Minimum or Finding.Unbounded or Finding.WrongDerivative;
}
