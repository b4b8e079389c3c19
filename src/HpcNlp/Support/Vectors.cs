using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace HpcNlp.Support;

/// <summary>O(n) bookkeeping, which is never worth a back end.</summary>
internal static class Vectors
{
    /// <summary>The distance from 1 to the next double.</summary>
    public const double Epsilon = 2.220446049250313e-16;

    /// <summary>From this length on, vector instructions repay their set-up.</summary>
    private const int VectorLength = 16;

    /// <summary>‖x‖∞, or NaN if x holds one.</summary>
    public static double MaxNorm(ReadOnlySpan<double> x)
    {
        // Magnitudes are ordered as their bits are, with NaN last, and integers compare without a branch.
        ReadOnlySpan<long> bits = MemoryMarshal.Cast<double, long>(x);
        long largest = 0;
        if (bits.Length >= VectorLength)
        {
            Vector<long> lanes = Vector<long>.Zero;
            foreach (Vector<long> vector in MemoryMarshal.Cast<long, Vector<long>>(bits))
            {
                lanes = Vector.Max(lanes, vector & Vector.Create(long.MaxValue));
            }

            for (int lane = 0; lane < Vector<long>.Count; lane++)
            {
                largest = Math.Max(largest, lanes[lane]);
            }

            bits = bits[^(bits.Length % Vector<long>.Count)..];
        }

        foreach (long value in bits)
        {
            largest = Math.Max(largest, value & long.MaxValue);
        }

        return BitConverter.Int64BitsToDouble(largest);
    }

    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        double sum = 0;
        for (int j = 0; j < x.Length; j++)
        {
            sum += x[j] * y[j];
        }

        return sum;
    }

    /// <summary>resultⱼ ← xⱼyⱼ.</summary>
    public static void Multiply(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> result)
    {
        if (x.Length >= VectorLength)
        {
            TensorPrimitives.Multiply(x, y, result);
            return;
        }

        for (int j = 0; j < x.Length; j++)
        {
            result[j] = x[j] * y[j];
        }
    }

    /// <summary>‖x‖₁.</summary>
    public static double SumNorm(ReadOnlySpan<double> x)
    {
        double sum = 0;
        foreach (double value in x)
        {
            sum += Math.Abs(value);
        }

        return sum;
    }

    /// <summary>Σ |aⱼbⱼ|: the size of the terms of aᵀb, to which its rounding is proportional.</summary>
    public static double AbsoluteDot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        int j = 0;
        if (a.Length >= VectorLength)
        {
            Vector<double> lanes = Vector<double>.Zero;
            for (; j + Vector<double>.Count <= a.Length; j += Vector<double>.Count)
            {
                lanes += Vector.Abs(new Vector<double>(a[j..]) * new Vector<double>(b[j..]));
            }

            sum = Vector.Sum(lanes);
        }

        for (; j < a.Length; j++)
        {
            sum += Math.Abs(a[j] * b[j]);
        }

        return sum;
    }

    /// <summary>sumⱼ ← sumⱼ + |αxⱼ|.</summary>
    public static void AddAbsolute(double alpha, ReadOnlySpan<double> x, Span<double> sum)
    {
        int j = 0;
        for (; j + Vector<double>.Count <= x.Length; j += Vector<double>.Count)
        {
            (new Vector<double>(sum[j..]) + Vector.Abs(alpha * new Vector<double>(x[j..]))).CopyTo(sum[j..]);
        }

        for (; j < x.Length; j++)
        {
            sum[j] += Math.Abs(alpha * x[j]);
        }
    }

    /// <summary>The power of two at or just below a positive number. Multiplying by it loses no bit.</summary>
    public static double PowerOfTwo(double value) =>
        BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(value) & 0x7FF0000000000000);

    public static void ZeroWhatIsNotFinite(Span<double> x)
    {
        foreach (ref double entry in AreFinite(x) ? [] : x)
        {
            entry = double.IsFinite(entry) ? entry : 0;
        }
    }

    /// <summary>The largest |xᵢ| / sizeᵢ.</summary>
    public static double MaxRatio(ReadOnlySpan<double> x, ReadOnlySpan<double> sizes)
    {
        double largest = 0;
        for (int i = 0; i < x.Length; i++)
        {
            largest = Math.Max(largest, Math.Abs(x[i]) / sizes[i]);
        }

        return largest;
    }

    /// <summary>Whether every entry equals a value.</summary>
    public static bool AreAll(ReadOnlySpan<double> x, double value)
    {
        int j = 0;
        while (j < x.Length && x[j] == value)
        {
            j++;
        }

        return j == x.Length;
    }

    public static bool AreFinite(ReadOnlySpan<double> x) => double.IsFinite(MaxNorm(x));
}
