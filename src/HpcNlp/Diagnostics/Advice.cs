using HpcNlp.Iterates;
using HpcNlp.Verdicts;

namespace HpcNlp.Diagnostics;

/// <summary>The sentence that goes with each status.</summary>
internal static class Advice
{
    private const int MostNames = 3;

    public static string For(SolveStatus status, Finding finding, ConflictPart[] conflict, Problem problem, Iterate last) => status switch
    {
        SolveStatus.Infeasible =>
            ForConflict(conflict, isGlobal: Array.TrueForAll(conflict, part => part.IsBound || problem.IsLinear(part.Index))),
        SolveStatus.Stalled when finding == Finding.Plateau =>
            "The objective is level here only because a term has died away, as an exponential does. Start where every term counts. "
            + "If the best value is only approached as a variable grows, give that a bound.",
        SolveStatus.Stalled when finding == Finding.Edge =>
            "The objective falls towards a jump or the edge of a function's domain. State that as a constraint or a bound, "
            + "or try another start.",
        SolveStatus.Stalled when finding == Finding.Kink =>
            "The point lies on a kink, as at a knot of a table. It may be the minimum, but no gradient can show that. Smooth the function.",
        SolveStatus.Stalled when finding == Finding.Saddle => "The point is stationary, but may be a saddle. Try another start.",
        SolveStatus.EvaluationError =>
            $"{Undefined(problem, last)} is undefined or too large at the start, and no point tried nearby would serve. "
            + "Start elsewhere, or add bounds that keep x where the functions are defined.",
        _ => For(status),
    };

    public static string For(DerivativeMismatch mismatch) => $"The values of a function contradict its derivative. {mismatch}";

    /// <summary>For a status that needs no details.</summary>
    public static string For(SolveStatus status) => status switch
    {
        SolveStatus.Optimal => "Optimal solution found.",
        SolveStatus.Singular =>
            "The point is feasible, but the gradients of its active constraints are dependent and no multipliers exist. "
            + "It may be optimal: restate those constraints, or try another start.",
        SolveStatus.Unbounded => "The objective improves without limit. Look for a missing bound or constraint, or a wrong sign.",
        SolveStatus.IterationLimit => "The iteration limit was reached. Raise it, or go on from this point with a warm start.",
        SolveStatus.EvaluationLimit => "The limit on evaluations was reached. Raise it, or go on from this point with a warm start.",
        SolveStatus.TimeLimit => "The time limit was reached. Raise it, or go on from this point with a warm start.",
        SolveStatus.Cancelled => "The solve was cancelled. A warm start can go on from this point.",
        _ => "No further progress was possible. Check that the functions are smooth and the derivatives right, "
            + "then try another start or a looser tolerance.",
    };

    /// <summary>For a proof of infeasibility, which holds everywhere or only near the point.</summary>
    public static string ForConflict(ConflictPart[] conflict, bool isGlobal)
    {
        string names = string.Join(", ", conflict.DistinctBy(part => part.Name).Take(MostNames))
            + (conflict.Length > MostNames ? $" and {conflict.Length - MostNames} more" : "");
        return isGlobal
            ? $"These cannot hold together: {names}. Relax one of them."
            : $"These cannot hold together near this point: {names}. Relax one of them, or try another start.";
    }

    private static string Undefined(Problem problem, Iterate start)
    {
        if (!double.IsFinite(start.Objective))
        {
            int undefined = FirstUndefined(start.Constraints);
            return undefined < 0 ? "The objective" : $"Constraint {problem.ConstraintName(undefined)}";
        }

        int row = Vectors.AreFinite(start.Gradient) ? FirstUndefined(start.Jacobian.RowNorms) : -1;
        return row < 0 ? "The gradient of the objective" : $"The gradient of constraint {problem.ConstraintName(row)}";
    }

    private static int FirstUndefined(ReadOnlySpan<double> values) => Array.FindIndex(values.ToArray(), value => !double.IsFinite(value));
}
