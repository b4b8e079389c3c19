namespace HpcNlp;

/// <summary>A side of a constraint, or a bound of a variable, that takes part in a conflict.</summary>
public sealed class ConflictPart
{
    internal ConflictPart(string name, bool isBound, int index, double side, double move, double share) =>
        (Name, IsBound, Index, Side, Move, Share) = (name, isBound, index, side, move, share);

    /// <summary>The name of the constraint or the variable.</summary>
    public string Name { get; }

    /// <summary>Whether it is a variable's bound.</summary>
    public bool IsBound { get; }

    /// <summary>The index of the constraint or the variable.</summary>
    public int Index { get; }

    /// <summary>The value of the side or the bound.</summary>
    public double Side { get; }

    /// <summary>The change in it that would end this conflict, to first order. Another conflict may remain.</summary>
    public double Move { get; }

    /// <summary>Its part in the proof, from 0 to 1.</summary>
    public double Share { get; internal set; }

    /// <inheritdoc/>
    public override string ToString() =>
        FormattableString.Invariant($"{(IsBound ? "the bound of " : "")}{Name} (move {Side:G6} to {Side + Move:G6})");
}
