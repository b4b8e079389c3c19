namespace HpcNlp.Subproblems;

/// <summary>How the solve of a quadratic program ended.</summary>
public enum QpStatus
{
    /// <summary>The solution and its multipliers satisfy the KKT conditions.</summary>
    Optimal,

    /// <summary>
    /// No point satisfies the constraints. The multipliers are the proof: Aᵀy + z = 0, while the sum of each multiplier times its
    /// side (the lower if it is positive, the upper if it is negative) is positive.
    /// </summary>
    Infeasible,

    /// <summary>The objective falls without limit along a feasible ray.</summary>
    Unbounded,

    /// <summary>The Hessian is not positive semidefinite, or not definite where the solver needs that.</summary>
    NotConvex,

    /// <summary>Rounding errors kept the method from finishing.</summary>
    Stalled,

    /// <summary>The cancellation token was cancelled.</summary>
    Cancelled,

    /// <summary>In a batch only: this problem's data holds NaN or crossed sides, for which a single solve throws.</summary>
    InvalidData,

    /// <summary>The cap on iterations was reached. x is within its bounds but may miss rows, and a warm start goes on from there.</summary>
    IterationLimit,
}
