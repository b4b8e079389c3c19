using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Simd;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Subproblems;

/// <summary>The sides as a caller gave them. An empty span means that all of its sides are infinite.</summary>
internal readonly ref struct GivenSides(
    ReadOnlySpan<double> rowLower, ReadOnlySpan<double> rowUpper, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper)
{
    public readonly ReadOnlySpan<double> RowLower = rowLower, RowUpper = rowUpper, Lower = lower, Upper = upper;
}

/// <summary>Turns a caller's sides into the kernel's, and revises them when an answer calls for that.</summary>
/// <remarks>
/// A huge side usually stands for none, so it is left out until an answer lies beyond it. Rows that conflict by no more than the
/// <see cref="Tolerance"/> are widened until they do not.
/// </remarks>
internal sealed class QpSides(DenseAlgebra algebra, StrictlyConvexQp kernel)
{
    /// <summary>An upper side from here up, or a lower side from its negative down, is huge.</summary>
    public const double Huge = 1e20;

    public const double DefaultTolerance = 1e-6;

    private readonly LeastDistanceProblem problem = kernel.Problem;
    private bool hasLeftOut, keepsHuge;

    /// <summary>By what share of their sizes the rows are widened.</summary>
    private double widening;

    /// <summary>The most that the rows may be widened, as a share of their sizes.</summary>
    public double Tolerance { get; set; } = DefaultTolerance;

    /// <summary>A bound on the sum of the squares of A.</summary>
    public double RowsSquare { get; set; }

    public static double CheckTolerance(double value, [CallerMemberName] string name = "") =>
        value == 0 ? 0 : Require.Between(value, 0, 1, name);

    /// <summary>Makes the huge sides infinite. One that is huge on the other's side of 0 shows that both are meant.</summary>
    [MethodImpl(Compile.Inline)]
    public static (Vector<double> Lower, Vector<double> Upper) LeaveOutHuge(Vector<double> lower, Vector<double> upper)
    {
        Vector<double> above = new(Huge), below = new(-Huge);
        Vector<long> isLowerHuge = Vector.LessThanOrEqual(lower, below) & Vector.GreaterThan(upper, below);
        Vector<long> isUpperHuge = Vector.GreaterThanOrEqual(upper, above) & Vector.LessThan(lower, above);
        return (
            Vector.ConditionalSelect(isLowerHuge, new(double.NegativeInfinity), lower),
            Vector.ConditionalSelect(isUpperHuge, new(double.PositiveInfinity), upper));
    }

    /// <summary>Checks the sides of a new solve, and copies them into the problem.</summary>
    [MethodImpl(Compile.Hot)]
    public void Read(in GivenSides sides)
    {
        (hasLeftOut, keepsHuge, widening) = (false, false, 0);
        int m = problem.RowCount, n = problem.VariableCount;
        if (!(TryCopyPlain(sides.RowLower, sides.RowUpper, 0, m) && TryCopyPlain(sides.Lower, sides.Upper, m, n)))
        {
            Copy(sides);
        }
    }

    /// <summary>Whether the sides have changed in answer to a status, so that the QP must be solved again.</summary>
    /// <param name="status">How the last solve ended.</param>
    /// <param name="sides">The caller's.</param>
    /// <param name="relaxation">By how much ζ widens the rows: its value at a solution, or its cap in a proof of infeasibility.</param>
    [MethodImpl(Compile.Inline)]
    public bool TryRevise(QpStatus status, in GivenSides sides, double relaxation = 0) =>
        status == QpStatus.Infeasible ? TryWiden(sides, relaxation)
        : hasLeftOut && status is QpStatus.Optimal or QpStatus.Unbounded && TryKeepHuge(sides, relaxation);

    private static bool IsBeyond(double value, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, int i, double relaxation) =>
        (!lower.IsEmpty && lower[i] <= -Huge && value < lower[i] - relaxation)
        || (!upper.IsEmpty && upper[i] >= Huge && value > upper[i] + relaxation);

    /// <summary>The common case, in vectors. False if a length or a side needs a closer look.</summary>
    [MethodImpl(Compile.Inline)]
    private bool TryCopyPlain(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, int first, int count)
    {
        if ((lower.Length != count && !lower.IsEmpty) || (upper.Length != count && !upper.IsEmpty))
        {
            return false;
        }

        if (count < Vector<double>.Count)
        {
            return TryCopyEach(lower, upper, first, count) < 0;
        }

        ref double fromLower = ref MemoryMarshal.GetReference(lower), fromUpper = ref MemoryMarshal.GetReference(upper);
        ref double toLower = ref problem.Lower[first], toUpper = ref problem.Upper[first];
        Vector<long> areSides = Vector<long>.AllBitsSet, areKept = Vector<long>.AllBitsSet;
        for (nuint next = 0, last = (nuint)(count - Vector<double>.Count); next < (nuint)count; next += (nuint)Vector<double>.Count)
        {
            // The last vector overlaps the one before it.
            nuint c = Math.Min(next, last);
            Vector<double> low = lower.IsEmpty ? new(double.NegativeInfinity) : Vector.LoadUnsafe(ref fromLower, c);
            Vector<double> high = upper.IsEmpty ? new(double.PositiveInfinity) : Vector.LoadUnsafe(ref fromUpper, c);
            (Vector<double> usedLow, Vector<double> usedHigh) = LeaveOutHuge(low, high);
            usedLow.StoreUnsafe(ref toLower, c);
            usedHigh.StoreUnsafe(ref toUpper, c);
            areSides &= Vector.GreaterThanOrEqual(high - low, Vector<double>.Zero);
            areKept &= Vector.Equals(low, usedLow) & Vector.Equals(high, usedHigh);
        }

        hasLeftOut |= areKept != Vector<long>.AllBitsSet;
        return areSides == Vector<long>.AllBitsSet;
    }

    /// <summary>Returns the first index between whose sides no number lies, or −1.</summary>
    [MethodImpl(Compile.Hot)]
    private int TryCopyEach(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, int first, int count)
    {
        for (int i = 0; i < count; i++)
        {
            double low = lower.IsEmpty ? double.NegativeInfinity : lower[i], high = upper.IsEmpty ? double.PositiveInfinity : upper[i];
            if (!(high - low >= 0))
            {
                return i;
            }

            if (!keepsHuge && (low is <= -Huge and > double.NegativeInfinity || high is >= Huge and < double.PositiveInfinity))
            {
                (Vector<double> usedLow, Vector<double> usedHigh) = LeaveOutHuge(new(low), new(high));
                hasLeftOut |= usedLow[0] != low || usedHigh[0] != high;
                (low, high) = (usedLow[0], usedHigh[0]);
            }

            (problem.Lower[first + i], problem.Upper[first + i]) = (low, high);
        }

        return -1;
    }

    /// <summary>Copies the sides as they have been revised, or names what is wrong with them.</summary>
    private void Copy(in GivenSides sides)
    {
        Copy(sides.RowLower, sides.RowUpper, 0, problem.RowCount, "rowLower", "rowUpper");
        Copy(sides.Lower, sides.Upper, problem.RowCount, problem.VariableCount, "lower", "upper");
        for (int i = 0; widening > 0 && i < problem.RowCount; i++)
        {
            problem.Lower[i] -= widening * Size(i, 1);
            problem.Upper[i] += widening * Size(i, -1);
        }
    }

    private void Copy(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, int first, int count, string lowerName, string upperName)
    {
        Require.Length(lower, lower.IsEmpty ? 0 : count, lowerName);
        Require.Length(upper, upper.IsEmpty ? 0 : count, upperName);
        if (TryCopyEach(lower, upper, first, count) is >= 0 and var i)
        {
            double low = lower.IsEmpty ? double.NegativeInfinity : lower[i], high = upper.IsEmpty ? double.PositiveInfinity : upper[i];
            throw Require.BadSides($"{lowerName}[{i}] and {upperName}[{i}]", low, high, lowerName);
        }
    }

    [MethodImpl(Compile.Hot)]
    private bool TryKeepHuge(in GivenSides sides, double relaxation)
    {
        ReadOnlySpan<double> x = problem.X;
        if (algebra.Dot(x, x) * (1 + RowsSquare) < Huge * Huge)
        {
            return false;
        }

        for (int j = 0; j < x.Length; j++)
        {
            keepsHuge |= IsBeyond(x[j], sides.Lower, sides.Upper, j, 0);
        }

        for (int i = 0; i < problem.RowCount; i++)
        {
            keepsHuge |= IsBeyond(algebra.Dot(problem.Rows.Row(i), x), sides.RowLower, sides.RowUpper, i, relaxation);
        }

        if (keepsHuge)
        {
            hasLeftOut = false;
            Copy(sides);
        }

        return keepsHuge;
    }

    /// <summary>The proof says by how much its own rows must widen. Others may conflict too, so that is doubled.</summary>
    private bool TryWiden(in GivenSides sides, double cap)
    {
        problem.MeasureRows();
        double gap = 0, rate = 0;
        for (int c = 0; c < problem.RelaxationBound; c++)
        {
            double multiplier = kernel.Multipliers[c];
            if (multiplier != 0)
            {
                bool isRow = c < problem.RowCount;
                gap += multiplier * problem.Bound(c, Math.Sign(multiplier)) - (isRow && cap > 0 ? cap * Math.Abs(multiplier) : 0);
                rate += isRow ? Math.Abs(multiplier) * Size(c, Math.Sign(multiplier)) : 0;
            }
        }

        double needed = widening + gap / rate;
        if (!(needed > widening && needed < Tolerance))
        {
            return false;
        }

        widening = Math.Min(2 * needed, Tolerance);
        Copy(sides);
        return true;
    }

    /// <summary>The size against which a miss of a side is judged. A row of zeros has no scale but its side.</summary>
    private double Size(int row, int side) =>
        Math.Max(problem.Rows.Row(row).ContainsAnyExcept(0) ? problem.Unit(row) : 0, Math.Abs(problem.Bound(row, side)));
}
