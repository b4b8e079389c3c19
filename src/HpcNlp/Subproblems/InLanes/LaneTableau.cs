using System.Numerics;
using static HpcNlp.Support.LaneLoops;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Subproblems.InLanes;

/// <summary>Finds the active set of one small QP in each lane by principal pivots on NNᵀ, where N has the unit normals.</summary>
/// <remarks>
/// A constraint's value is its normal times w if it is free, and minus its multiplier if it is held. The tableau is never formed: each
/// pivot adds a term of rank one. Every lane adds one in each round, with the weight 0 if it has finished or has met a dependent normal.
/// No lane's numbers depend on another's.
/// </remarks>
internal sealed class LaneTableau(LaneMatrices matrices)
{
    private const double SmallestPivot = 1e-7;

    /// <summary>A violation or a wrong multiplier below this fraction of the largest first value is rounding.</summary>
    private const double Noise = 1e-14, SmallestNoise = 1e-300;

    /// <summary>A constraint's number is carried through a search in the bits that this mask leaves out.</summary>
    private const long ValueBits = -128;

    private const int RoundsPerVariable = 3;

    private readonly int count = matrices.Count, mostRounds = RoundsPerVariable * (matrices.VariableCount + 2);
    private readonly V[] terms = new V[RoundsPerVariable * (matrices.VariableCount + 2) * matrices.Count];
    private readonly V[] weights = new V[RoundsPerVariable * (matrices.VariableCount + 2)];
    private readonly V[] factors = new V[RoundsPerVariable * (matrices.VariableCount + 2)];
    private readonly V[] values = new V[matrices.Count], lowest = new V[matrices.Count], highest = new V[matrices.Count];

    /// <summary>For each lane: its pivot in this round, or −1; and a constraint that must leave in the next, or −1.</summary>
    private readonly long[] pivots = new long[V.Count], waiting = new long[V.Count];

    /// <summary>For each lane, a mask.</summary>
    private readonly long[] hasFailed = new long[V.Count];
    private readonly V[] change = new V[1];

    /// <summary>+1 for a constraint that is held at its lower side, −1 at its upper, and otherwise 0.</summary>
    public V[] Sides { get; } = new V[matrices.Count];

    /// <summary>Finds an active set for each lane, and writes the multipliers of the unit normals. The caller must check them.</summary>
    public void Run(ReadOnlySpan<V> gradient, Span<V> lower, Span<V> upper, Span<V> multipliers)
    {
        V noise = Noise * Start(gradient, lower, upper) + new V(SmallestNoise);
        for (int round = 0; round < mostRounds && ChoosePivots(noise); round++)
        {
            Span<V> row = WriteRows(round);
            weights[round] = change[0] = V.Zero;
            for (int lane = 0; lane < V.Count; lane++)
            {
                if (pivots[lane] >= 0)
                {
                    Pivot(round, lane, Numbers(row), Numbers(lower), Numbers(upper));
                }
            }

            AddTerms(row, change, values);
        }

        for (int c = 0; c < count; c++)
        {
            multipliers[c] = Vector.ConditionalSelect(Vector.Equals(Sides[c], V.Zero), V.Zero, -values[c]);
        }
    }

    /// <summary>Goes to the least point of the objective alone, and returns the largest value there.</summary>
    private V Start(ReadOnlySpan<V> gradient, ReadOnlySpan<V> lower, ReadOnlySpan<V> upper)
    {
        Clear(Sides);
        Array.Clear(hasFailed);
        new Vector<long>(-1).CopyTo(waiting);
        matrices.WriteFirstValues(gradient, values);
        V largest = V.Zero;
        for (int c = 0; c < count; c++)
        {
            lowest[c] = matrices.Scales[c] * lower[c];
            highest[c] = matrices.Scales[c] * upper[c];
            largest = Vector.MaxNative(largest, Vector.Abs(values[c]));
        }

        return largest;
    }

    /// <summary>Takes the constraint furthest outside its interval, unless one must leave. False if every lane has finished.</summary>
    private bool ChoosePivots(V noise)
    {
        V largest = V.Zero;
        Vector<long> index = Vector<long>.Zero;
        ReadOnlySpan<V> value = values, low = lowest.AsSpan(0, value.Length), high = highest.AsSpan(0, value.Length);
        for (int c = 0; c < value.Length; c++, index += Vector<long>.One)
        {
            V excess = Vector.MaxNative(low[c] - value[c], value[c] - high[c]);
            largest = Vector.MaxNative(Vector.AsVectorDouble((Vector.AsVectorInt64(excess) & Vector.Create(ValueBits)) | index), largest);
        }

        Vector<long> isWrong = Vector.AndNot(Vector.GreaterThan(largest, noise), Lanes(hasFailed));
        Vector<long> worst = (Vector.AsVectorInt64(largest) & Vector.Create(~ValueBits)) | ~isWrong;
        Vector<long> chosen = Vector.ConditionalSelect(Vector.LessThan(Lanes(waiting), Vector<long>.Zero), worst, Lanes(waiting));
        chosen.CopyTo(pivots);
        return Vector.GreaterThanOrEqualAny(chosen, Vector<long>.Zero);

        static Vector<long> Lanes(long[] numbers) => new(numbers);
    }

    /// <summary>Writes each lane's row of its tableau, without the 2 on the diagonal, as the next term.</summary>
    private Span<V> WriteRows(int round)
    {
        Span<V> row = terms.AsSpan(round * count, count);
        matrices.WriteProducts(pivots, row);
        Span<double> all = Numbers(terms), factor = Numbers(factors), weight = Numbers(weights);
        for (int lane = 0; lane < V.Count; lane++)
        {
            int p = (int)Math.Max(pivots[lane], 0);
            for (int t = lane, at = p * V.Count + lane; t < round * V.Count; t += V.Count, at += row.Length * V.Count)
            {
                factor[t] = weight[t] * all[at];
            }
        }

        AddTerms(terms, factors.AsSpan(0, round), row);
        return row;
    }

    /// <summary>
    /// Sets a lane's weight and change. Its own value is set so that adding the change, as to every other, makes it right.
    /// </summary>
    private void Pivot(int round, int lane, Span<double> row, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper)
    {
        int p = (int)pivots[lane], at = p * V.Count + lane;
        ref double value = ref Numbers(values)[at], low = ref Numbers(lowest)[at], high = ref Numbers(highest)[at];
        ref double side = ref Numbers(Sides)[at];
        double pivot = row[at] - 2 * Math.Abs(side), target = side != 0 ? 0 : value < low ? low : high;
        bool wasWaiting = waiting[lane] >= 0;
        if (!((side == 0 ? pivot : -pivot) > SmallestPivot))
        {
            waiting[lane] = side == 0 && !wasWaiting ? FindLeaving(lane, row, target - value) : -1;
            hasFailed[lane] = waiting[lane] < 0 ? -1 : 0;
            return;
        }

        if (wasWaiting)
        {
            waiting[lane] = -1;
        }

        double inverse = 1 / pivot, step = (target - value) * inverse, next;
        if (side == 0)
        {
            bool isEquality = low == high;
            (side, next) = (value < low ? 1 : -1, -step);
            low = side < 0 && !isEquality ? 0 : double.NegativeInfinity;
            high = side > 0 && !isEquality ? 0 : double.PositiveInfinity;
        }
        else
        {
            double scale = Numbers(matrices.Scales)[at];
            (low, high) = (scale * lower[at], scale * upper[at]);
            (side, next) = (0, (side > 0 ? low : high) + step);
        }

        row[at] -= 1;
        value = next - step * row[at];
        Numbers(weights)[round * V.Count + lane] = -inverse;
        Numbers(change)[lane] = step;
    }

    /// <summary>The held constraint whose multiplier would reach 0 first as a dependent one moves, or −1.</summary>
    private int FindLeaving(int lane, ReadOnlySpan<double> row, double move)
    {
        (int leaving, double shortest) = (-1, double.PositiveInfinity);
        for (int c = 0; c < count; c++)
        {
            double rate = double.CopySign(1, move) * row[c * V.Count + lane];
            if (Sides[c][lane] != 0 && Math.Abs(rate) > SmallestPivot)
            {
                double length = ((rate > 0 ? highest[c][lane] : lowest[c][lane]) - values[c][lane]) / rate;
                (leaving, shortest) = length < shortest ? (c, length) : (leaving, shortest);
            }
        }

        return leaving;
    }
}
