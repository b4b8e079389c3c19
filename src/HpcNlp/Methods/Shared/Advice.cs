using HpcNlp.Problems;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Shared;

/// <summary>The sentence that goes with each status.</summary>
internal static class Advice
{
    private const int MostNames = 8;

    public static string For(SolveStatus status, Workspace workspace, int[] conflict) => status switch
    {
        SolveStatus.Optimal => "Optimal solution found.",
        SolveStatus.Infeasible => Infeasible(workspace.Problem.Source, conflict),
        SolveStatus.Singular =>
            "The point is feasible, but the gradients of its active constraints are dependent and no multipliers exist. "
            + "It may be optimal: restate those constraints, or try another start.",
        SolveStatus.Unbounded => "The objective improves without limit. Look for a missing bound or constraint, or a wrong sign.",
        SolveStatus.IterationLimit => "The iteration limit was reached. Raise it, or go on from this point with a warm start.",
        SolveStatus.TimeLimit => "The time limit was reached. Raise it, or go on from this point with a warm start.",
        SolveStatus.Cancelled => "The solve was cancelled. A warm start can go on from this point.",
        SolveStatus.EvaluationError =>
            $"{Undefined(workspace)} is undefined or too large at the start, and no point tried nearby would serve. "
            + "Start elsewhere, or add bounds that keep x where the functions are defined.",
        _ => "No further progress was possible. Check that the functions are smooth and the derivatives right, "
            + "then try another start, better scaling or a looser tolerance.",
    };

    private static string Infeasible(Problem problem, int[] conflict)
    {
        string names = string.Join(", ", conflict.Take(MostNames).Select(problem.ConstraintName))
            + (conflict.Length > MostNames ? $" and {conflict.Length - MostNames} more" : "");
        string what = conflict.Length == 1 ? $"Constraint {names} cannot hold" : $"Constraints {names} cannot hold together";
        return Array.TrueForAll(conflict, problem.IsLinear)
            ? $"{what} within the bounds. Relax a constraint or a bound."
            : $"{what} within the bounds, near this point. Relax a constraint or a bound, or try another start.";
    }

    private static string Undefined(Workspace workspace)
    {
        (Problem problem, Point point, Linearization derivatives) = (workspace.Problem.Source, workspace.Current, workspace.Derivatives);
        bool hasValues = double.IsFinite(point.Objective);
        int row = Array.FindIndex(hasValues ? derivatives.RowNorms : point.Constraints, value => !double.IsFinite(value));
        return !hasValues ? (row < 0 ? "The objective" : $"Constraint {problem.ConstraintName(row)}")
            : row < 0 || !Vectors.AreFinite(derivatives.Gradient) ? "The gradient of the objective"
            : $"The gradient of constraint {problem.ConstraintName(row)}";
    }
}
