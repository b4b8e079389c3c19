using System.Collections.Immutable;

namespace HpcNlp;

/// <summary>What may be wrong with a model, as far as the point of a result shows. See <see cref="SolveResult.Diagnose()"/>.</summary>
public sealed class Diagnosis
{
    private const int MostNames = 8;

    internal Diagnosis()
    {
    }

    /// <summary>
    /// If the result is infeasible, what conflicts. Limits come first, by their share, and then the equations that carry them.
    /// </summary>
    public ImmutableArray<ConflictPart> Conflict { get; internal init; } = [];

    /// <summary>The equations that, to first order, repeat or contradict a combination of the others.</summary>
    public ImmutableArray<string> DependentEquations { get; internal init; } = [];

    /// <summary>If the result is optimal, the variables that can move without changing the objective or breaking a constraint.</summary>
    public ImmutableArray<string> UndeterminedVariables { get; internal init; } = [];

    /// <summary>How many more equations would determine those. The count stops at 10.</summary>
    public int MissingEquations { get; internal init; }

    /// <summary>If the result is an evaluation error of a model, the operation that failed, its argument and its variables.</summary>
    public string? UndefinedOperation { get; internal init; }

    /// <summary>A line for each thing that was found; empty if nothing was.</summary>
    public override string ToString() => string.Join(Environment.NewLine, (string[])
    [
        .. UndefinedOperation is null ? [] : new[] { $"Undefined: {UndefinedOperation}." },
        .. Conflict.Take(MostNames).Select(part => FormattableString.Invariant($"In conflict, with a share of {part.Share:F3}: {part}.")),
        .. Conflict.Length > MostNames ? new[] { $"{Conflict.Length - MostNames} more are in the conflict." } : [],
        .. DependentEquations.IsEmpty ? [] : new[] { $"Dependent equations: {List(DependentEquations)}." },
        .. UndeterminedVariables.IsEmpty ? []
        : new[] { $"Undetermined: {List(UndeterminedVariables)}. Missing equations: {MissingEquations}." },
    ]);

    private static string List(ImmutableArray<string> names) =>
        string.Join(", ", names.Take(MostNames)) + (names.Length > MostNames ? $" and {names.Length - MostNames} more" : "");
}
