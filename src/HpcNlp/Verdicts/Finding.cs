namespace HpcNlp.Verdicts;

/// <summary>What the checks have shown about a point.</summary>
internal enum Finding
{
    /// <summary>Nothing.</summary>
    None,

    /// <summary>It has passed the test for a minimum.</summary>
    Minimum,

    /// <summary>The same, but the solve has seen a feasible point that is lower.</summary>
    AboveBest,

    /// <summary>It is not feasible, and no move that the multipliers suggest reduces its violation.</summary>
    Infeasible,

    /// <summary>It is feasible, and the multipliers are so large that ∇f hardly counts.</summary>
    Singular,

    /// <summary>It is feasible and stationary, but may be a saddle. Another path from the start may avoid it.</summary>
    Saddle,

    /// <summary>It is feasible, but f is level there only because a term has died away.</summary>
    Plateau,

    /// <summary>It is feasible, and f falls towards the edge of a function's domain, or a jump.</summary>
    Edge,

    /// <summary>It is feasible, and lies on a kink, where no gradient can show a minimum.</summary>
    Kink,

    /// <summary>f falls without limit from it, over feasible points.</summary>
    Unbounded,

    /// <summary>A function or a derivative is not finite there.</summary>
    Undefined,

    /// <summary>The values of a function near it contradict a derivative that the user gives.</summary>
    WrongDerivative,
}
