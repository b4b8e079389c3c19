using System.Numerics;
using System.Runtime.CompilerServices;
using static HpcNlp.Support.Lanes;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Support;

/// <summary>Elementary functions of a vector, in which no lane's result depends on another lane.</summary>
internal static class LaneFunctions
{
    /// <summary>Adding 1.5 × 2⁵² rounds a number to a whole one, and leaves that in the low bits.</summary>
    private const double Rounder = 6755399441055744;

    /// <summary>eˣ to about one rounding. It is several times as fast as <see cref="Vector.Exp(V)"/>, which takes the extremes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static V Exp(V x)
    {
        // x = k log 2 + r.
        const double Extreme = 708, Vanishing = -746, Log2High = 0.6931471803691238, Log2Low = 1.9082149292705877e-10;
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

        // The tail of a Gaussian or of a decay is common, and plainly 0.
        Vector<long> isZero = Vector.LessThan(x, new V(Vanishing));
        Vector<long> isExtreme = ~(Vector.LessThanOrEqual(Vector.Abs(x), new V(Extreme)) | isZero);
        result = Vector.AndNot(result, Vector.AsVectorDouble(isZero));
        return isExtreme == Vector<long>.Zero ? result : Vector.ConditionalSelect(isExtreme, Vector.Exp(x), result);
    }

    /// <summary>sin(x + π/2 × some quarter turns), to about one rounding.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static V Sin(V x, int quarterTurns)
    {
        // x = kπ/2 + r. The first two parts of π/2 have 33 bits, so their products with a k below 2²⁰ are exact.
        const double Extreme = 1e6, High = 1.5707963267341256, Middle = 6.077100506303966e-11, Low = 2.0222662487959506e-21;
        V shifted = MultiplyAdd(x, new V(2 / Math.PI), new V(Rounder)), k = shifted - new V(Rounder);
        V r = MultiplyAdd(k, new V(-Low), MultiplyAdd(k, new V(-Middle), MultiplyAdd(k, new V(-High), x)));

        // Taylor's series to r¹⁷ and r¹⁶.
        V s = r * r, fourth = s * s;
        V odd = MultiplyAdd(Pair(s, -1.0 / 1307674368000, 1.0 / 355687428096000), fourth, Pair(s, -1.0 / 39916800, 1.0 / 6227020800));
        odd = MultiplyAdd(MultiplyAdd(odd, fourth, Pair(s, -1.0 / 5040, 1.0 / 362880)), fourth, Pair(s, -1.0 / 6, 1.0 / 120));
        V even = MultiplyAdd(Pair(s, -1.0 / 87178291200, 1.0 / 20922789888000), fourth, Pair(s, -1.0 / 3628800, 1.0 / 479001600));
        even = MultiplyAdd(MultiplyAdd(even, fourth, Pair(s, -1.0 / 720, 1.0 / 40320)), fourth, Pair(s, -1.0 / 2, 1.0 / 24));

        Vector<long> turns = Vector.AsVectorInt64(shifted) + new Vector<long>(quarterTurns);
        Vector<long> isSine = Vector.Equals(turns & Vector<long>.One, Vector<long>.Zero);
        V result = Vector.ConditionalSelect(isSine, MultiplyAdd(odd * s, r, r), MultiplyAdd(even, s, V.One));
        result ^= Vector.AsVectorDouble(turns >>> 1 << 63);
        Vector<long> isExtreme = Vector.GreaterThan(Vector.Abs(x), new V(Extreme));
        return isExtreme == Vector<long>.Zero ? result : Vector.ConditionalSelect(isExtreme, SinInEachLane(x, quarterTurns), result);
    }

    private static V SinInEachLane(V x, int quarterTurns)
    {
        for (int lane = 0; lane < V.Count; lane++)
        {
            x = x.WithElement(lane, quarterTurns == 0 ? Math.Sin(x[lane]) : Math.Cos(x[lane]));
        }

        return x;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static V Pair(V r, double constant, double slope) => MultiplyAdd(r, new V(slope), new V(constant));
}
