using HpcNlp.Modeling;

namespace HpcNlp;

/// <summary>A number in a <see cref="Model"/> that may change between solves at no cost.</summary>
public sealed class Parameter : Expression
{
    internal Parameter(Model owner, int index, string name)
        : base(Operator.Parameter, owner) => (Index, Name) = (index, name);

    /// <summary>Its place in <see cref="Model.Parameters"/>.</summary>
    public int Index { get; }

    /// <summary>What messages call it.</summary>
    public string Name { get; }

    /// <summary>The value that the next solve uses.</summary>
    public double Value { get; set => field = ModelChecks.Finite(value, "value", Name); }

    /// <summary>The name.</summary>
    public override string ToString() => Name;
}
