using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>Vector operations for the rows of fronts, most of which are too short to repay a call.</summary>
/// <remarks>Those that write work in whole vectors, so they may read and write up to <see cref="Overrun"/> entries past the end.</remarks>
internal static unsafe class ShortLoops
{
    public static int Overrun => Vector<double>.Count - 1;

    /// <summary>y ← y − αx.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Subtract(double alpha, double* x, double* y, nint length)
    {
        var factor = new Vector<double>(-alpha);
        for (nint i = 0; i < length; i += Vector<double>.Count)
        {
            Lanes.MultiplyAdd(factor, Vector.Load(x + i), Vector.Load(y + i)).Store(y + i);
        }
    }

    /// <summary>y ← y − αu − βv.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Subtract(double alpha, double* u, double beta, double* v, double* y, nint length)
    {
        Vector<double> first = new(-alpha), second = new(-beta);
        for (nint i = 0; i < length; i += Vector<double>.Count)
        {
            Lanes.MultiplyAdd(second, Vector.Load(v + i), Lanes.MultiplyAdd(first, Vector.Load(u + i), Vector.Load(y + i))).Store(y + i);
        }
    }

    /// <summary>y ← αx.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Scale(double alpha, double* x, double* y, nint length)
    {
        for (nint i = 0; i < length; i += Vector<double>.Count)
        {
            (alpha * Vector.Load(x + i)).Store(y + i);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(double* x, double* y, nint length)
    {
        nint i = 0;
        double sum = 0;
        if (length >= 2 * Vector<double>.Count)
        {
            Vector<double> even = default, odd = default;
            for (; i + 2 * Vector<double>.Count <= length; i += 2 * Vector<double>.Count)
            {
                even = Lanes.MultiplyAdd(Vector.Load(x + i), Vector.Load(y + i), even);
                odd = Lanes.MultiplyAdd(Vector.Load(x + i + Vector<double>.Count), Vector.Load(y + i + Vector<double>.Count), odd);
            }

            sum = Vector.Sum(even + odd);
        }

        for (; i < length; i++)
        {
            sum += x[i] * y[i];
        }

        return sum;
    }

    /// <summary>The largest magnitude from one column on, in a row that zeros pad to whole vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Largest(double* row, int first, int end)
    {
        Vector<double> largest = default;
        Vector<long> counts = Vector.GreaterThanOrEqual(Vector<long>.Indices, new Vector<long>(first & Overrun));
        for (nint i = first & ~Overrun; i < end; i += Vector<double>.Count)
        {
            largest = Vector.MaxNative(largest, Vector.Abs(Vector.Load(row + i)) & Vector.AsVectorDouble(counts));
            counts = Vector<long>.AllBitsSet;
        }

        if (Vector<double>.Count == Vector256<double>.Count)
        {
            Vector128<double> half = Vector128.MaxNative(largest.AsVector256().GetLower(), largest.AsVector256().GetUpper());
            return double.MaxNative(half[0], half[1]);
        }

        double most = 0;
        for (int lane = 0; lane < Vector<double>.Count; lane++)
        {
            most = double.MaxNative(most, largest[lane]);
        }

        return most;
    }
}
