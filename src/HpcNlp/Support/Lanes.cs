using System.Numerics;
using System.Runtime.CompilerServices;

namespace HpcNlp.Support;

/// <summary>Loops over a block of rows of data, with one row in each lane of a vector.</summary>
internal static class Lanes
{
    /// <summary>How many vectors hold so many rows.</summary>
    public static int VectorsFor(int rows) => (rows + Vector<double>.Count - 1) / Vector<double>.Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<Vector<double>> x, ReadOnlySpan<Vector<double>> y)
    {
        y = y[..x.Length];
        Vector<double> even = default, odd = default;
        int i = 0;
        for (; i < x.Length - 1; i += 2)
        {
            even += x[i] * y[i];
            odd += x[i + 1] * y[i + 1];
        }

        return Vector.Sum(i < x.Length ? even + odd + x[i] * y[i] : even + odd);
    }

    /// <summary>y ← y + αx.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(double alpha, ReadOnlySpan<Vector<double>> x, Span<Vector<double>> y)
    {
        y = y[..x.Length];
        var factor = new Vector<double>(alpha);
        for (int i = 0; i < x.Length; i++)
        {
            y[i] += factor * x[i];
        }
    }

    /// <summary>result ← αxy, or result + αxy. A zero in x or y beats an infinity or a NaN in the other.</summary>
    public static void Chain(
        double alpha, ReadOnlySpan<Vector<double>> x, ReadOnlySpan<Vector<double>> y, Span<Vector<double>> result, bool adds)
    {
        y = y[..x.Length];
        result = result[..x.Length];
        var factor = new Vector<double>(alpha);
        for (int i = 0; i < x.Length; i++)
        {
            Vector<long> isZero = Vector.Equals(x[i], Vector<double>.Zero) | Vector.Equals(y[i], Vector<double>.Zero);
            Vector<double> product = Vector.AndNot(factor * x[i] * y[i], Vector.AsVectorDouble(isZero));
            result[i] = adds ? result[i] + product : product;
        }
    }
}
