namespace HpcNlp;

/// <summary>An entry of a derivative that disagrees with finite differences.</summary>
public sealed class DerivativeMismatch
{
    private readonly string entry;

    internal DerivativeMismatch(Problem problem, int? constraint, int variable, int? second, double given, double estimate)
    {
        (Constraint, Variable, SecondVariable, Given, Estimate) = (constraint, variable, second, given, estimate);
        string function = constraint is { } row ? problem.ConstraintName(row) : "the objective";
        entry = second is { } other
            ? $"The second derivative of {function} by {problem.VariableName(variable)} and {problem.VariableName(other)}"
            : $"The derivative of {function} by {problem.VariableName(variable)}";
    }

    /// <summary>The index of the constraint, or null for the objective.</summary>
    public int? Constraint { get; }

    /// <summary>The index of the variable.</summary>
    public int Variable { get; }

    /// <summary>For a second derivative, the index of the other variable, which is no smaller. Otherwise null.</summary>
    public int? SecondVariable { get; }

    /// <summary>What the problem's callback wrote.</summary>
    public double Given { get; }

    /// <summary>What finite differences give.</summary>
    public double Estimate { get; }

    /// <summary>A sentence with the names and both values.</summary>
    public override string ToString() =>
        FormattableString.Invariant($"{entry} is given as {Given:G7}, but differences give {Estimate:G7}.");
}
