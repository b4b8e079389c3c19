namespace HpcNlp.Iterates;

/// <summary>The constraints that the last subproblem held. A side is +1 for the lower, −1 for the upper, and 0 for neither.</summary>
internal sealed class ActiveSet(int variableCount, int constraintCount)
{
    /// <summary>The side of each row, and then of each variable's own bounds. A limit on the step does not count.</summary>
    public sbyte[] Sides { get; } = new sbyte[constraintCount + variableCount];

    /// <summary>Whether the subproblems at the last point released hardly any constraint that was held before.</summary>
    public bool IsStable { get; set; }

    /// <summary>Whether the last subproblem had to widen its rows, so that none of them is held at its own side.</summary>
    public bool IsRelaxed { get; set; }

    public int RowSide(int row) => Sides[row];

    public int BoundSide(int variable) => Sides[constraintCount + variable];
}
