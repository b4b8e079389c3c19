using System.Numerics;
using static HpcNlp.Support.LaneLoops;
using Mask = System.Numerics.Vector<long>;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Subproblems.InLanes;

/// <summary>For each lane, a factor UᵀD⁻¹U of H on the free variables, as a <see cref="LaneStepQp"/> had it.</summary>
internal sealed class LaneFactor(int n)
{
    /// <summary>A pivot below this fraction of its diagonal entry may stand for a direction that is flat or falls.</summary>
    private const double SmallestPivot = 1e-10;

    /// <summary>U, with D⁻¹ on its diagonal; that is 0 for a held variable.</summary>
    private readonly V[] factor = new V[n * n];
    private Mask isSafe;

    public void Take(
        Mask lanes, ReadOnlySpan<V> system, int stride, ReadOnlySpan<V> hessian, ReadOnlySpan<Mask> atLower, ReadOnlySpan<Mask> atUpper)
    {
        isSafe |= lanes;
        for (int j = 0; j < n; j++)
        {
            ReadOnlySpan<V> source = system.Slice(j * stride, n);
            Span<V> row = factor.AsSpan(j * n, n);
            for (int k = j; k < row.Length; k++)
            {
                row[k] = Vector.ConditionalSelect(lanes, source[k], row[k]);
            }

            isSafe &= ~lanes | Vector.LessThan(SmallestPivot * hessian[j * n + j] * source[j], V.One);
            row[j] = Vector.ConditionalSelect(lanes & (atLower[j] | atUpper[j]), V.Zero, row[j]);
        }
    }

    /// <summary>v ← H⁻¹v in one lane. False if H is not safely definite there, or v is not 0 at each held variable.</summary>
    public bool TrySolve(int lane, Span<double> vector)
    {
        ReadOnlySpan<double> all = Numbers(factor)[lane..];
        bool isPossible = isSafe[lane] != 0;
        for (int j = 0; j < n; j++)
        {
            isPossible &= vector[j] == 0 || all[(j * n + j) * V.Count] != 0;
        }

        for (int j = 0; j < vector.Length; j++)
        {
            double scaled = vector[j] * all[(j * n + j) * V.Count];
            for (int k = j + 1; k < vector.Length; k++)
            {
                vector[k] -= scaled * all[(j * n + k) * V.Count];
            }
        }

        for (int j = vector.Length - 1; j >= 0; j--)
        {
            double sum = vector[j];
            for (int k = vector.Length - 1; k > j; k--)
            {
                sum -= all[(j * n + k) * V.Count] * vector[k];
            }

            vector[j] = sum * all[(j * n + j) * V.Count];
        }

        return isPossible;
    }
}
