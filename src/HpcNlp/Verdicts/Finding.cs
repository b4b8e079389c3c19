namespace HpcNlp.Verdicts;

/// <summary>What the checks have shown about a point.</summary>
internal enum Finding
{
    /// <summary>Nothing.</summary>
    None,

    /// <summary>It is feasible, no worthwhile decrease is left, and its violation and stationarity are within the tolerance.</summary>
    Minimum,

    /// <summary>The same, except that rounding or noise keeps its violation or stationarity above the tolerance.</summary>
    MinimumToPrecision,

    /// <summary>It is not feasible, and no move that the multipliers suggest reduces its violation.</summary>
    Infeasible,

    /// <summary>It is feasible, and the multipliers are so large that ∇f hardly counts.</summary>
    Singular,

    /// <summary>It is feasible and stationary, but may be a saddle. Another path from the start may avoid it.</summary>
    Saddle,

    /// <summary>It is feasible, but f is level there only because a term has died away.</summary>
    Plateau,

    /// <summary>It is feasible, and f falls towards the edge of a function's domain.</summary>
    Edge,

    /// <summary>f falls without limit from it, over feasible points.</summary>
    Unbounded,

    /// <summary>A function or a derivative is not finite there.</summary>
    Undefined,
}
