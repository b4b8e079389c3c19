using HpcNlp.Modeling.Functions;

namespace HpcNlp.Modeling.Differentiation;

/// <summary>One operation, on the values in the slots A and B. For a sum, a quadratic form or a call, A indexes its table.</summary>
/// <remarks>A constant exponent is a slot too, and an operator with no use for B repeats A there. For a row, B is its number.</remarks>
internal readonly record struct Instruction(Operator Operator, int A, int B);

/// <summary>A function, and the slots of its arguments.</summary>
internal sealed record CallSite(Callable Function, int[] Arguments);

/// <summary>A model's functions as straight-line code, which never changes and which threads may share.</summary>
/// <remarks>
/// Every value has a slot: first the variables, then the parameters, then one for each instruction. A slot's support is the
/// ascending list of the variables that it depends on, and its gradient is stored over its support alone.
/// </remarks>
internal sealed class Tape
{
    /// <summary>The degree of everything that is neither constant, linear nor quadratic in the variables.</summary>
    public const int Nonpolynomial = 3;

    public required int VariableCount { get; init; }

    public required int ParameterCount { get; init; }

    public required Instruction[] Code { get; init; }

    /// <summary>For each slot, the value of a constant and otherwise 0.</summary>
    public required double[] InitialValues { get; init; }

    public required int[][] Supports { get; init; }

    public required Polynomial[] Sums { get; init; }

    /// <summary>The symmetric matrix of each quadratic form, over its support.</summary>
    public required double[][] Matrices { get; init; }

    public required CallSite[] Calls { get; init; }

    public required Polynomial Objective { get; init; }

    public required Polynomial[] Constraints { get; init; }

    /// <summary>The constraints that are not linear.</summary>
    public int[] CurvedRows => field ??= [.. Enumerable.Range(0, Constraints.Length).Where(i => Constraints[i].Degree > 1)];

    /// <inheritdoc cref="TapeResiduals.Recognizes"/>
    public bool IsSumOfLosses { get; set; }

    /// <summary>The slot of the first instruction.</summary>
    public int LeafCount => VariableCount + ParameterCount;
}
