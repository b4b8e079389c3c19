using System.Numerics;
using System.Runtime.CompilerServices;

namespace HpcNlp.Modeling.Differentiation;

/// <summary>Values at ascending indices. A long run of consecutive indices is handled as a dense vector.</summary>
internal readonly struct SparseVector(int[] indices, double[] values)
{
    /// <summary>Below this length, vector instructions do not repay the call.</summary>
    private const int ShortestRun = 8;

    public int[] Indices => indices;

    public double[] Values => values;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Dot(ReadOnlySpan<double> dense)
    {
        if (IsRun(indices))
        {
            return DenseDot(values, dense.Slice(indices[0], values.Length));
        }

        var sum = 0.0;
        for (var k = 0; k < indices.Length; k++)
        {
            sum += values[k] * dense[indices[k]];
        }

        return sum;
    }

    /// <summary>Adds a multiple of the entries from position <paramref name="first"/> on to a dense vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddTo(Span<double> dense, double factor, int first = 0) => Scatter(indices, values, dense, factor, first);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Scatter(int[] indices, ReadOnlySpan<double> values, Span<double> dense, double factor, int first)
    {
        if (indices.Length - first >= ShortestRun && IsRun(indices))
        {
            DenseAdd(factor, values[first..], dense.Slice(indices[0] + first, values.Length - first));
            return;
        }

        for (var k = first; k < indices.Length; k++)
        {
            dense[indices[k]] += factor * values[k];
        }
    }

    /// <summary>Moves the entries out of a dense vector, leaving zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void TakeFrom(Span<double> dense)
    {
        for (var k = 0; k < indices.Length; k++)
        {
            ref var entry = ref dense[indices[k]];
            (values[k], entry) = (entry, 0);
        }
    }

    public static double DenseDot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        var (width, i) = (Vector<double>.Count, 0);
        var (even, odd) = (Vector<double>.Zero, Vector<double>.Zero);
        for (; i + 2 * width <= x.Length; i += 2 * width)
        {
            even += new Vector<double>(x[i..]) * new Vector<double>(y[i..]);
            odd += new Vector<double>(x[(i + width)..]) * new Vector<double>(y[(i + width)..]);
        }

        var sum = Vector.Sum(even + odd);
        for (; i < x.Length; i++)
        {
            sum += x[i] * y[i];
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsRun(int[] indices) => indices.Length >= ShortestRun && indices[^1] - indices[0] == indices.Length - 1;

    private static void DenseAdd(double factor, ReadOnlySpan<double> x, Span<double> y)
    {
        var i = 0;
        for (; i + Vector<double>.Count <= x.Length; i += Vector<double>.Count)
        {
            (new Vector<double>(y[i..]) + factor * new Vector<double>(x[i..])).CopyTo(y[i..]);
        }

        for (; i < x.Length; i++)
        {
            y[i] += factor * x[i];
        }
    }
}
