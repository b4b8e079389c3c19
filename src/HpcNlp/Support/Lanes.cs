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

    /// <summary>result ← xy.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Multiply(ReadOnlySpan<V> x, ReadOnlySpan<V> y, Span<V> result)
    {
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = x[i] * y[i];
        }
    }

    public static double Sum(ReadOnlySpan<V> x)
    {
        V even = default, odd = default;
        for (; x.Length >= 2; x = x[2..])
        {
            (even, odd) = (even + x[0], odd + x[1]);
        }

        return Vector.Sum(x.IsEmpty ? even + odd : even + odd + x[0]);
    }

    /// <summary>target[t] ← values[indices[t]].</summary>
    public static void Gather(ReadOnlySpan<double> values, ReadOnlySpan<int> indices, Span<double> target)
    {
        target = target[..indices.Length];
        for (int t = 0; t < indices.Length; t++)
        {
            target[t] = values[indices[t]];
        }
    }

    /// <summary>Adds values[t] to target[indices[t]].</summary>
    public static void Scatter(ReadOnlySpan<double> values, ReadOnlySpan<int> indices, Span<double> target)
    {
        indices = indices[..values.Length];
        for (int t = 0; t < values.Length; t++)
        {
            target[indices[t]] += values[t];
        }
    }
}
