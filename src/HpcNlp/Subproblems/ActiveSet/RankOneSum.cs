using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using HpcNlp.LinearAlgebra;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>The inner loop of a <see cref="Tableau"/>, which is too short to repay a call to a back end.</summary>
/// <remarks>It does not fuse its products, since code that is compiled ahead of time would do that one lane at a time.</remarks>
internal static class RankOneSum
{
    /// <summary>
    /// Writes row p of Σ weightₜ uₜuₜᵀ. The uₜ are the rows of a matrix whose width is a whole number of pairs of vectors.
    /// </summary>
    public static void WriteRow(in MatrixSpan terms, ReadOnlySpan<double> weights, int p, Span<double> row)
    {
        Shapes.Require(row.Length == terms.Columns && row.Length % (2 * V.Count) == 0 && (uint)p < (uint)row.Length);
        weights = weights[..terms.Rows];
        ref double first = ref MemoryMarshal.GetReference(terms.Data), result = ref MemoryMarshal.GetReference(row);
        nuint lanes = (nuint)V.Count, stride = (nuint)terms.Stride, width = (nuint)row.Length, column = 0;
        for (; column + 4 * lanes <= width; column += 4 * lanes)
        {
            V a = default, b = default, c = default, d = default;
            nuint start = 0;
            foreach (double weight in weights)
            {
                var factor = new V(weight * Unsafe.Add(ref first, start + (nuint)p));
                ref double term = ref Unsafe.Add(ref first, start + column);
                a += factor * Vector.LoadUnsafe(ref term);
                b += factor * Vector.LoadUnsafe(ref term, lanes);
                c += factor * Vector.LoadUnsafe(ref term, 2 * lanes);
                d += factor * Vector.LoadUnsafe(ref term, 3 * lanes);
                start += stride;
            }

            a.StoreUnsafe(ref result, column);
            b.StoreUnsafe(ref result, column + lanes);
            c.StoreUnsafe(ref result, column + 2 * lanes);
            d.StoreUnsafe(ref result, column + 3 * lanes);
        }

        if (column < width)
        {
            V a = default, b = default;
            nuint start = 0;
            foreach (double weight in weights)
            {
                var factor = new V(weight * Unsafe.Add(ref first, start + (nuint)p));
                a += factor * Vector.LoadUnsafe(ref first, start + column);
                b += factor * Vector.LoadUnsafe(ref first, start + column + lanes);
                start += stride;
            }

            a.StoreUnsafe(ref result, column);
            b.StoreUnsafe(ref result, column + lanes);
        }
    }
}
