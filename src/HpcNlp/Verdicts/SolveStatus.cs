namespace HpcNlp;

/// <summary>How a solve ended. Only <see cref="Optimal"/> is a success.</summary>
public enum SolveStatus
{
    /// <summary>A local minimum: the point meets the constraints, and no worthwhile decrease is left near it.</summary>
    Optimal,

    /// <summary>No feasible point was found, and no small move reduces the violation. Feasible points may exist far away.</summary>
    Infeasible,

    /// <summary>The point is feasible, but the multipliers grow without limit there, so optimality cannot be confirmed.</summary>
    Singular,

    /// <summary>The objective improves without limit over feasible points.</summary>
    Unbounded,

    /// <summary><see cref="SolverOptions.MaxIterations"/> was reached.</summary>
    IterationLimit,

    /// <summary><see cref="SolverOptions.TimeLimit"/> was reached.</summary>
    TimeLimit,

    /// <summary>The cancellation token was cancelled.</summary>
    Cancelled,

    /// <summary>A function or derivative is NaN or infinite at the starting point, and at the points tried around it.</summary>
    EvaluationError,

    /// <summary>The method can make no more progress, and none of the other statuses is proven.</summary>
    Stalled,

    /// <summary><see cref="SolverOptions.MaxEvaluations"/> was reached.</summary>
    EvaluationLimit,
}
