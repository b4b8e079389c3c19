using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>Inverts a small positive definite matrix in place by the sweep operator (Goodnight, 1979), four pivots at a time.</summary>
/// <remarks>
/// A sweep of the block D with the rows C replaces A with A − CᵀD⁻¹C. With those rows cleared in A, and −I in place of D in C, the same
/// update also writes the new rows. After all the sweeps A is minus its inverse.
/// </remarks>
internal static unsafe class SymmetricInverse<TSimd, TVector>
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
{
    /// <summary>The pivots of one sweep.</summary>
    private const int Block = 4;

    /// <summary>Reads the upper triangle and the diagonal blocks, and writes both triangles.</summary>
    /// <param name="a">The matrix, with zeros in its padding.</param>
    /// <param name="stride">The distance between its rows.</param>
    /// <param name="order">Its order, with the padding.</param>
    /// <param name="floors">A pivot that is not above its floor is left out, and its row and column become zero.</param>
    /// <param name="panel">Scratch for four rows.</param>
    /// <returns>How many pivots were taken.</returns>
    [MethodImpl(Compile.Hot)]
    public static int Invert(double* a, nint stride, nint order, double* floors, double* panel)
    {
        int rank = 0;
        for (nint first = 0; first < order; first += Block)
        {
            TakeRows(a, stride, order, first, panel);
            rank += Sweep(a, stride, order, first, floors + first, panel);
        }

        NegateAndMirror(a, stride, order);
        return rank;
    }

    /// <summary>Inverts a matrix whose rows are one vector or two, a pivot at a time. Blocks would not repay their set-up.</summary>
    /// <remarks>It reads both triangles, and no row of the padding. The inverse may be a itself. The rest is as above.</remarks>
    [MethodImpl(Compile.Inline)]
    public static int InvertNarrow(double* a, double* inverse, nint stride, nint order, int width, double* floors)
    {
        bool hasTwo = width > TSimd.Lanes;
        int rank = 0;
        double pivot = *a;
        for (nint p = 0; p < order; p++, a = inverse)
        {
            double* row = a + p * stride;
            double reciprocal = 0;
            if (pivot > floors[p])
            {
                reciprocal = -1 / pivot;
                rank++;
            }

            // The next division need not wait for the rows to be stored.
            if (p + 1 < order)
            {
                pivot = double.MultiplyAddEstimate(row[stride + p], reciprocal * row[p + 1], row[stride + p + 1]);
            }

            // The pivot's column is replaced with that of the identity as it is read.
            TVector one = TSimd.Broadcast(1), scale = TSimd.Broadcast(reciprocal);
            TVector left = TSimd.Between(p, p + 1), right = TSimd.Between(p - TSimd.Lanes, p + 1 - TSimd.Lanes);
            TVector first = TSimd.Multiply(scale, TSimd.Select(left, one, TSimd.Load(row)));
            TVector second = hasTwo ? TSimd.Multiply(scale, TSimd.Select(right, one, TSimd.Load(row + TSimd.Lanes))) : default;
            for (nint at = 0; at < order * stride; at += stride)
            {
                TVector weight = TSimd.Broadcast(a[at + p]);
                TSimd.Store(inverse + at, TSimd.MultiplyAdd(weight, first, TSimd.Select(left, default, TSimd.Load(a + at))));
                if (hasTwo)
                {
                    TVector rest = TSimd.Select(right, default, TSimd.Load(a + at + TSimd.Lanes));
                    TSimd.Store(inverse + at + TSimd.Lanes, TSimd.MultiplyAdd(weight, second, rest));
                }
            }

            TSimd.Store(inverse + p * stride, TSimd.Subtract(default, first));
            if (hasTwo)
            {
                TSimd.Store(inverse + p * stride + TSimd.Lanes, TSimd.Subtract(default, second));
            }
        }

        return rank;
    }

    /// <summary>Moves four whole rows of the symmetric matrix from its upper triangle to the panel.</summary>
    [MethodImpl(Compile.Inline)]
    private static void TakeRows(double* a, nint stride, nint order, nint first, double* panel)
    {
        double* block = a + first;
        for (nint j = 0; j < first; j += Block, block += Block * stride)
        {
            Movement.TransposeBlock(block, stride, panel + j, order);
            ClearBlock(block, stride);
        }

        for (nint j = first; j < order; j += Block, block += Block)
        {
            Vector256.Load(block).Store(panel + j);
            Vector256.Load(block + stride).Store(panel + order + j);
            Vector256.Load(block + 2 * stride).Store(panel + 2 * order + j);
            Vector256.Load(block + 3 * stride).Store(panel + 3 * order + j);
            ClearBlock(block, stride);
        }
    }

    [MethodImpl(Compile.Hot)]
    private static int Sweep(double* a, nint stride, nint order, nint first, double* floors, double* panel)
    {
        // D = LELᵀ. The variables hold −L and −E⁻¹.
        double* c0 = panel, c1 = c0 + order, c2 = c1 + order, c3 = c2 + order;
        double d02 = c0[first + 2], d03 = c0[first + 3];
        (double e0, double l10, double e1) = FactorPair(c0[first], c0[first + 1], c1[first + 1], floors);
        double d12 = c1[first + 2] + l10 * d02, d13 = c1[first + 3] + l10 * d03;
        double l20 = d02 * e0, l30 = d03 * e0, l21 = d12 * e1, l31 = d13 * e1;
        double d22 = c2[first + 2] + l20 * d02 + l21 * d12, d23 = c2[first + 3] + l20 * d03 + l21 * d13;
        (double e2, double l32, double e3) = FactorPair(d22, d23, c3[first + 3] + l30 * d03 + l31 * d13, floors + 2);
        Vector256.Create(-1.0, 0, 0, 0).Store(c0 + first);
        Vector256.Create(0, -1.0, 0, 0).Store(c1 + first);
        Vector256.Create(0, 0, -1.0, 0).Store(c2 + first);
        Vector256.Create(0, 0, 0, -1.0).Store(c3 + first);

        // C ← L⁻¹C.
        for (nint j = 0; j < order; j += TSimd.Lanes)
        {
            TVector u0 = TSimd.Load(c0 + j), u1 = Add(l10, u0, TSimd.Load(c1 + j));
            TVector u2 = Add(l21, u1, Add(l20, u0, TSimd.Load(c2 + j)));
            TSimd.Store(c1 + j, u1);
            TSimd.Store(c2 + j, u2);
            TSimd.Store(c3 + j, Add(l32, u2, Add(l31, u1, Add(l30, u0, TSimd.Load(c3 + j)))));
        }

        // A ← A − CᵀE⁻¹C, in strips of two vectors. An odd one goes first, where the triangle is shortest.
        nint lanes = TSimd.Lanes, column = order & lanes;
        if (column > 0)
        {
            TVector t0 = Times(e0, c0), t1 = Times(e1, c1), t2 = Times(e2, c2), t3 = Times(e3, c3);
            double* row = a;
            for (nint i = 0; i < lanes; i++, row += stride)
            {
                TSimd.Store(row, Add(c3[i], t3, Add(c2[i], t2, Add(c1[i], t1, Add(c0[i], t0, TSimd.Load(row))))));
            }
        }

        for (; column < order; column += 2 * lanes)
        {
            TVector t0 = Times(e0, c0 + column), t1 = Times(e1, c1 + column), t2 = Times(e2, c2 + column), t3 = Times(e3, c3 + column);
            nint next = column + lanes;
            TVector u0 = Times(e0, c0 + next), u1 = Times(e1, c1 + next), u2 = Times(e2, c2 + next), u3 = Times(e3, c3 + next);
            double* row = a + column;
            for (nint i = 0, end = next + lanes; i < end; i++, row += stride)
            {
                TVector weight = TSimd.Broadcast(c0[i]);
                TVector left = TSimd.MultiplyAdd(weight, t0, TSimd.Load(row));
                TVector right = TSimd.MultiplyAdd(weight, u0, TSimd.Load(row + lanes));
                weight = TSimd.Broadcast(c1[i]);
                left = TSimd.MultiplyAdd(weight, t1, left);
                right = TSimd.MultiplyAdd(weight, u1, right);
                weight = TSimd.Broadcast(c2[i]);
                left = TSimd.MultiplyAdd(weight, t2, left);
                right = TSimd.MultiplyAdd(weight, u2, right);
                weight = TSimd.Broadcast(c3[i]);
                TSimd.Store(row, TSimd.MultiplyAdd(weight, t3, left));
                TSimd.Store(row + lanes, TSimd.MultiplyAdd(weight, u3, right));
            }
        }

        return (e0 < 0 ? 1 : 0) + (e1 < 0 ? 1 : 0) + (e2 < 0 ? 1 : 0) + (e3 < 0 ? 1 : 0);
    }

    [MethodImpl(Compile.Inline)]
    private static void NegateAndMirror(double* a, nint stride, nint order)
    {
        for (nint i = 0; i < order; i += Block)
        {
            double* block = a + i * stride + i, image = block;
            for (nint j = i; j < order; j += Block, block += Block, image += Block * stride)
            {
                (-Vector256.Load(block)).Store(block);
                (-Vector256.Load(block + stride)).Store(block + stride);
                (-Vector256.Load(block + 2 * stride)).Store(block + 2 * stride);
                (-Vector256.Load(block + 3 * stride)).Store(block + 3 * stride);
                if (j > i)
                {
                    Movement.TransposeBlock(block, stride, image, stride);
                }
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void ClearBlock(double* block, nint stride)
    {
        Vector256<double>.Zero.Store(block);
        Vector256<double>.Zero.Store(block + stride);
        Vector256<double>.Zero.Store(block + 2 * stride);
        Vector256<double>.Zero.Store(block + 3 * stride);
    }

    /// <summary>−E⁻¹ and −L of the matrix [a b; b c]. The second pivot is the determinant over a, so its division need not wait.</summary>
    [MethodImpl(Compile.Inline)]
    private static (double First, double Multiplier, double Second) FactorPair(double a, double b, double c, double* floors)
    {
        if (!(a > floors[0]))
        {
            return (0, 0, c > floors[1] ? -1 / c : 0);
        }

        double first = -1 / a, determinant = a * c - b * b;
        return (first, b * first, determinant > a * floors[1] ? -a / determinant : 0);
    }

    [MethodImpl(Compile.Inline)]
    private static TVector Times(double weight, double* x) => TSimd.Multiply(TSimd.Broadcast(weight), TSimd.Load(x));

    [MethodImpl(Compile.Inline)]
    private static TVector Add(double weight, TVector x, TVector sum) => TSimd.MultiplyAdd(TSimd.Broadcast(weight), x, sum);
}
