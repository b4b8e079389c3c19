using System.Numerics;
using System.Runtime.CompilerServices;
using static HpcNlp.Support.LaneLoops;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Subproblems.InLanes;

/// <summary>Solves small QPs, one in each lane of a vector, and checks each answer against the KKT conditions.</summary>
/// <remarks>A QP that fails the check, as one with bad data or no solution does, is left to a <see cref="QpSolver"/>.</remarks>
internal sealed class LaneQpSolver(LaneMatrices matrices)
{
    /// <summary>A condition holds if its error is within this fraction of its own terms, which does not depend on units.</summary>
    private const double Tolerance = 2e-13;

    private readonly int n = matrices.VariableCount, m = matrices.RowCount;
    private readonly LaneTableau tableau = new(matrices);
    private readonly V[] gradient = new V[matrices.VariableCount], force = new V[matrices.VariableCount];

    // For the rows and then the variables.
    private readonly V[] lower = [.. Enumerable.Repeat(-Endless, matrices.RowCount + matrices.VariableCount)];
    private readonly V[] upper = [.. Enumerable.Repeat(Endless, matrices.RowCount + matrices.VariableCount)];
    private readonly V[] usedLower = new V[matrices.Count], usedUpper = new V[matrices.Count];
    private readonly V[] values = new V[matrices.RowCount + matrices.VariableCount];
    private readonly V[] multipliers = new V[matrices.RowCount + matrices.VariableCount];
    private Vector<long> isSolved;

    public static int Width => V.Count;

    private static V Endless => new(double.PositiveInfinity);

    private Span<V> X => values.AsSpan(m);

    /// <summary>Puts a QP into a lane. Sides that are empty stay as they were, which at first is infinite.</summary>
    public void Load(
        int lane, ReadOnlySpan<double> g, ReadOnlySpan<double> rowLower, ReadOnlySpan<double> rowUpper, ReadOnlySpan<double> low,
        ReadOnlySpan<double> high)
    {
        Put(g, gradient, lane);
        Put(rowLower, lower.AsSpan(0, m), lane);
        Put(rowUpper, upper.AsSpan(0, m), lane);
        Put(low, lower.AsSpan(m), lane);
        Put(high, upper.AsSpan(m), lane);
    }

    public void Solve()
    {
        for (int c = 0; c < matrices.Count; c++)
        {
            (usedLower[c], usedUpper[c]) = QpSides.LeaveOutHuge(lower[c], upper[c]);
        }

        // The check has the huge sides, so an answer that lies beyond one fails it.
        tableau.Run(gradient, usedLower, usedUpper, multipliers);
        Clear(values);
        matrices.AddSolution(gradient, multipliers.AsSpan(0, matrices.Count), X);
        for (int c = 0; c < matrices.Count; c++)
        {
            multipliers[c] *= matrices.Scales[c];
        }

        SnapToBounds();
        matrices.AddRowValues(X, values.AsSpan(0, m));
        isSolved = AreSidesMet() & IsStationary();
    }

    /// <summary>Writes a lane's answer, except into spans that are empty. False if it has none.</summary>
    public bool TryStore(int lane, Span<double> x, Span<double> rowMultipliers, Span<double> boundMultipliers)
    {
        if (isSolved[lane] != 0)
        {
            Take(X, lane, x);
            Take(multipliers, lane, rowMultipliers);
            Take(multipliers.AsSpan(m), lane, boundMultipliers);
        }

        return isSolved[lane] != 0;
    }

    private V HeldSide(int c) => Vector.ConditionalSelect(Vector.GreaterThan(tableau.Sides[c], V.Zero), lower[c], upper[c]);

    /// <summary>Bounds hold exactly. If that moves x by more than rounding, the other conditions fail.</summary>
    private void SnapToBounds()
    {
        for (int c = m; c < matrices.Count; c++)
        {
            V inside = Vector.Min(Vector.Max(values[c], lower[c]), upper[c]);
            values[c] = Vector.ConditionalSelect(Vector.Equals(tableau.Sides[c], V.Zero), inside, HeldSide(c));
        }
    }

    /// <summary>Whether each constraint holds, and each with a multiplier is on the side that it pushes on.</summary>
    private Vector<long> AreSidesMet()
    {
        Vector<long> areMet = Vector<long>.AllBitsSet;
        for (int c = 0; c < matrices.Count; c++)
        {
            V above = values[c] - lower[c], below = upper[c] - values[c];
            V slack = Vector.ConditionalSelect(Vector.GreaterThan(multipliers[c], V.Zero), above, V.Zero)
                + Vector.ConditionalSelect(Vector.LessThan(multipliers[c], V.Zero), below, V.Zero);
            V error = Vector.Max(slack, -Vector.Min(above, below));
            V terms = Vector.Abs(values[c]);
            terms += c < m && !IsSettled(error, terms) ? matrices.RowTerms(c, X) : V.Zero;
            areMet &= Vector.LessThanOrEqual(lower[c], upper[c]) & IsRounding(error, terms);
        }

        return areMet;
    }

    /// <summary>Whether each entry of Hx + g = Aᵀy + z holds.</summary>
    private Vector<long> IsStationary()
    {
        gradient.CopyTo(force, 0);
        matrices.AddForce(X, multipliers.AsSpan(0, m), force);
        Vector<long> isStationary = Vector<long>.AllBitsSet;
        for (int j = 0; j < n; j++)
        {
            V terms = Vector.Abs(gradient[j]) + Vector.Abs(multipliers[m + j]);
            V error = Vector.Abs(force[j] - multipliers[m + j]);
            isStationary &= IsRounding(error, IsSettled(error, terms) ? terms : terms + matrices.HessianTerms(j, X));
        }

        return isStationary;
    }

    /// <summary>Whether the terms at hand explain the error in every lane. They usually do, which spares summing those of a row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsSettled(V error, V terms) => Vector.LessThanOrEqualAll(error, Tolerance * terms);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<long> IsRounding(V error, V terms) =>
        Vector.LessThanOrEqual(error, Tolerance * terms) & Vector.LessThan(error, Endless);
}
