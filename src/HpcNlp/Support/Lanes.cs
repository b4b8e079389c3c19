using System.Numerics;
using System.Runtime.CompilerServices;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Support;

/// <summary>Loops over a block of rows of data, with one row in each lane of a vector.</summary>
internal static class Lanes
{
    /// <summary>How many vectors hold so many rows.</summary>
    public static int VectorsFor(int rows) => (rows + V.Count - 1) / V.Count;

    /// <summary>ab + c, in one rounding where the processor can.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static V MultiplyAdd(V a, V b, V c) => Vector.MultiplyAddEstimate(a, b, c);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<V> x, ReadOnlySpan<V> y)
    {
        V first = default, second = default, third = default, fourth = default;
        for (; x.Length >= 4 && y.Length >= 4; x = x[4..], y = y[4..])
        {
            first = MultiplyAdd(x[0], y[0], first);
            second = MultiplyAdd(x[1], y[1], second);
            third = MultiplyAdd(x[2], y[2], third);
            fourth = MultiplyAdd(x[3], y[3], fourth);
        }

        for (int i = 0; i < x.Length; i++)
        {
            first = MultiplyAdd(x[i], y[i], first);
        }

        return Vector.Sum(first + second + (third + fourth));
    }

    /// <summary>result ← αx, or result + αx.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Scale(double alpha, ReadOnlySpan<V> x, Span<V> result, bool adds)
    {
        result = result[..x.Length];
        var factor = new V(alpha);
        for (int i = 0; adds && i < x.Length; i++)
        {
            result[i] = MultiplyAdd(factor, x[i], result[i]);
        }

        for (int i = 0; !adds && i < x.Length; i++)
        {
            result[i] = factor * x[i];
        }
    }

    /// <summary>result ← αxy, or result + αxy.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Multiply(double alpha, ReadOnlySpan<V> x, ReadOnlySpan<V> y, Span<V> result, bool adds)
    {
        y = y[..x.Length];
        result = result[..x.Length];
        var factor = new V(alpha);
        for (int i = 0; adds && i < x.Length; i++)
        {
            result[i] = MultiplyAdd(factor * x[i], y[i], result[i]);
        }

        for (int i = 0; !adds && i < x.Length; i++)
        {
            result[i] = factor * x[i] * y[i];
        }
    }

    /// <summary>The same, except that a zero in x or y beats an infinity or a NaN in the other.</summary>
    public static void MultiplyWithCare(double alpha, ReadOnlySpan<V> x, ReadOnlySpan<V> y, Span<V> result, bool adds)
    {
        for (int i = 0; i < x.Length; i++)
        {
            V isZero = Vector.AsVectorDouble(Vector.Equals(x[i], V.Zero) | Vector.Equals(y[i], V.Zero));
            V product = Vector.AndNot(alpha * x[i] * y[i], isZero);
            result[i] = adds ? result[i] + product : product;
        }
    }

    /// <summary>eˣ to about one rounding. It is several times as fast as <see cref="Vector.Exp(V)"/>, which takes the extremes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static V Exp(V x)
    {
        // x = k log 2 + r. Adding 1.5 × 2⁵² rounds k to a whole number, and leaves it in the low bits.
        const double Extreme = 708, Rounder = 6755399441055744, Log2High = 0.6931471803691238, Log2Low = 1.9082149292705877e-10;
        V shifted = MultiplyAdd(x, new V(1 / (Log2High + Log2Low)), new V(Rounder));
        V k = shifted - new V(Rounder);
        V r = MultiplyAdd(k, new V(-Log2Low), MultiplyAdd(k, new V(-Log2High), x));

        // Taylor's series to r¹³, in pairs of terms that do not wait for each other.
        V square = r * r, fourth = square * square;
        V low = MultiplyAdd(Pair(r, 1.0 / 24, 1.0 / 120), square, Pair(r, 1.0 / 2, 1.0 / 6));
        V middle = MultiplyAdd(Pair(r, 1.0 / 40320, 1.0 / 362880), square, Pair(r, 1.0 / 720, 1.0 / 5040));
        V high = MultiplyAdd(Pair(r, 1.0 / 479001600, 1.0 / 6227020800), square, Pair(r, 1.0 / 3628800, 1.0 / 39916800));
        V power = V.One + MultiplyAdd(MultiplyAdd(MultiplyAdd(high, fourth, middle), fourth, low), square, r);
        V result = Vector.AsVectorDouble(Vector.AsVectorInt64(power) + (Vector.AsVectorInt64(shifted) << 52));
        Vector<long> isExtreme = Vector.GreaterThan(Vector.Abs(x), new V(Extreme)) | ~Vector.Equals(x, x);
        return isExtreme == Vector<long>.Zero ? result : Vector.ConditionalSelect(isExtreme, Vector.Exp(x), result);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static V Pair(V r, double constant, double slope) => MultiplyAdd(r, new V(slope), new V(constant));
}
