using System.Runtime.InteropServices;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Subproblems;

/// <summary>The side at which a constraint is held. It is the sign of the multiplier.</summary>
public enum ActiveSide : sbyte
{
    /// <summary>At its upper side.</summary>
    Upper = -1,

    /// <summary>Not held.</summary>
    None = 0,

    /// <summary>At its lower side.</summary>
    Lower = 1,
}

/// <summary>The constraints that a QP solver holds: those of its last solve, and those that its next warm start begins from.</summary>
/// <remarks>Any set is a safe start, since it is only a guess. An equality may read as either side.</remarks>
public sealed class QpActiveSet
{
    private readonly StrictlyConvexQp kernel;
    private readonly sbyte[] next;
    private readonly int m, n;

    internal QpActiveSet(StrictlyConvexQp kernel)
    {
        (this.kernel, m, n) = (kernel, kernel.Problem.RowCount, kernel.Problem.VariableCount);
        next = new sbyte[m + n];
    }

    /// <summary>The side of each row. The next solve overwrites it.</summary>
    public ReadOnlySpan<ActiveSide> Rows => MemoryMarshal.Cast<sbyte, ActiveSide>(kernel.ActiveSides[..m]);

    /// <summary>The side of each variable.</summary>
    public ReadOnlySpan<ActiveSide> Bounds => MemoryMarshal.Cast<sbyte, ActiveSide>(kernel.ActiveSides.Slice(m, n));

    /// <summary>Replaces the set. An empty span means that none of its constraints is held.</summary>
    /// <param name="rows">The side of each row.</param>
    /// <param name="bounds">The side of each variable.</param>
    public void Set(ReadOnlySpan<ActiveSide> rows, ReadOnlySpan<ActiveSide> bounds)
    {
        Read(rows, next.AsSpan(0, m), nameof(rows));
        Read(bounds, next.AsSpan(m), nameof(bounds));
        kernel.StartFrom(next);
    }

    /// <summary>Moves the set one stage towards the start of a horizon. The last stage keeps its own sides.</summary>
    /// <param name="rows">The rows in a stage: row i takes the side of row i + rows.</param>
    /// <param name="variables">The variables in a stage.</param>
    public void Shift(int rows, int variables)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(rows, m);
        ArgumentOutOfRangeException.ThrowIfNegative(variables);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(variables, n);
        ReadOnlySpan<sbyte> sides = kernel.ActiveSides[..(m + n)];
        sides.CopyTo(next);
        sides[rows..m].CopyTo(next);
        sides[(m + variables)..].CopyTo(next.AsSpan(m));
        kernel.StartFrom(next);
    }

    private static void Read(ReadOnlySpan<ActiveSide> sides, Span<sbyte> target, string name)
    {
        Require.Length(sides.Length, sides.IsEmpty ? 0 : target.Length, name);
        target.Clear();
        for (int c = 0; c < sides.Length; c++)
        {
            target[c] = sides[c] is >= ActiveSide.Upper and <= ActiveSide.Lower
                ? (sbyte)sides[c]
                : throw new ArgumentException($"{name}[{c}] is {sides[c]}, which is no side.", name);
        }
    }
}
