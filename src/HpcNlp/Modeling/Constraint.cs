using HpcNlp.Modeling;

namespace HpcNlp;

/// <summary>A row lower ≤ c(x) ≤ upper of a <see cref="Model"/>. Its bounds may change between solves at no cost.</summary>
public sealed class Constraint
{
    internal Constraint(Model owner, int index, string name, Expression body) =>
        (Owner, Index, Name, Body) = (owner, index, name, body);

    /// <summary>Its place in <see cref="Model.Constraints"/> and among a solution's multipliers.</summary>
    public int Index { get; }

    /// <summary>What messages and files call it.</summary>
    public string Name { get; }

    /// <summary>The lower bound, or −∞.</summary>
    public double Lower { get; set => field = ModelChecks.LowerBound(value, Name); }

    /// <summary>The upper bound, or +∞. Equal bounds make an equality.</summary>
    public double Upper { get; set => field = ModelChecks.UpperBound(value, Name); }

    internal Model Owner { get; }

    internal Expression Body { get; }

    /// <summary>The name.</summary>
    public override string ToString() => Name;
}
