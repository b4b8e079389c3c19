using HpcNlp.Modeling;

namespace HpcNlp;

/// <summary>An unknown of a <see cref="Model"/>. Its bounds and start may change between solves at no cost.</summary>
public sealed class Variable : Expression
{
    internal Variable(Model owner, int index, string name)
        : base(Operator.Variable, owner) => (Index, Name) = (index, name);

    /// <summary>Its place in <see cref="Model.Variables"/> and in a solution.</summary>
    public int Index { get; }

    /// <summary>What messages and files call it.</summary>
    public string Name { get; }

    /// <summary>The lower bound, or −∞.</summary>
    public double Lower { get; set => field = ModelChecks.LowerBound(value, Name); }

    /// <summary>The upper bound, or +∞. Equal bounds fix the variable.</summary>
    public double Upper { get; set => field = ModelChecks.UpperBound(value, Name); }

    /// <summary>Where the solver starts.</summary>
    public double Start { get; set => field = ModelChecks.Finite(value, "start", Name); }

    /// <summary>The size that it is expected to have. With 0, the default, the solver works it out.</summary>
    public double TypicalSize { get; set => field = ModelChecks.NotNegative(value, "typical size", Name); }

    /// <summary>The name.</summary>
    public override string ToString() => Name;
}
