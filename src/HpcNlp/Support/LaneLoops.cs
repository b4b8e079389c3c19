using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Support;

/// <summary>Loops in which each lane of a vector belongs to a problem of its own.</summary>
internal static class LaneLoops
{
    /// <summary>y ← y + αAx for a row-major A that all the lanes share. Four rows at a time share each load of x.</summary>
    public static void Add(double alpha, ReadOnlySpan<double> matrix, ReadOnlySpan<V> x, Span<V> y)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(matrix.Length, x.Length * y.Length);
        nint n = x.Length;
        int i = 0;
        for (; i + 4 <= y.Length; i += 4)
        {
            V a = default, b = default, c = default, d = default;
            ref double entry = ref Unsafe.Add(ref MemoryMarshal.GetReference(matrix), i * n);
            foreach (V value in x)
            {
                a = Vector.MultiplyAddEstimate(new V(entry), value, a);
                b = Vector.MultiplyAddEstimate(new V(Unsafe.Add(ref entry, n)), value, b);
                c = Vector.MultiplyAddEstimate(new V(Unsafe.Add(ref entry, 2 * n)), value, c);
                d = Vector.MultiplyAddEstimate(new V(Unsafe.Add(ref entry, 3 * n)), value, d);
                entry = ref Unsafe.Add(ref entry, 1);
            }

            y[i] += alpha * a;
            y[i + 1] += alpha * b;
            y[i + 2] += alpha * c;
            y[i + 3] += alpha * d;
        }

        for (; i < y.Length; i++)
        {
            V sum = default;
            ReadOnlySpan<double> row = matrix.Slice(i * x.Length, x.Length);
            for (int j = 0; j < row.Length; j++)
            {
                sum = Vector.MultiplyAddEstimate(new V(row[j]), x[j], sum);
            }

            y[i] += alpha * sum;
        }
    }

    /// <summary>y ← y + Σ factorₜ uₜ, where the uₜ lie end to end and are as long as y.</summary>
    public static void AddTerms(ReadOnlySpan<V> terms, ReadOnlySpan<V> factors, Span<V> y)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(terms.Length, factors.Length * y.Length);
        for (nint i = 0, length = y.Length; i < length; i += 4)
        {
            // In the last group, the sums past the end repeat the last one.
            nint second = Math.Min(1, length - i - 1), third = Math.Min(2, length - i - 1), fourth = Math.Min(3, length - i - 1), start = i;
            ref V sum = ref y[(int)i];
            V a = sum, b = Unsafe.Add(ref sum, second), c = Unsafe.Add(ref sum, third), d = Unsafe.Add(ref sum, fourth);
            foreach (V factor in factors)
            {
                ref V term = ref Unsafe.Add(ref MemoryMarshal.GetReference(terms), start);
                a = Vector.MultiplyAddEstimate(factor, term, a);
                b = Vector.MultiplyAddEstimate(factor, Unsafe.Add(ref term, second), b);
                c = Vector.MultiplyAddEstimate(factor, Unsafe.Add(ref term, third), c);
                d = Vector.MultiplyAddEstimate(factor, Unsafe.Add(ref term, fourth), d);
                start += length;
            }

            sum = a;
            Unsafe.Add(ref sum, second) = b;
            Unsafe.Add(ref sum, third) = c;
            Unsafe.Add(ref sum, fourth) = d;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static V Dot(ReadOnlySpan<V> x, ReadOnlySpan<V> y)
    {
        V sum = default;
        y = y[..x.Length];
        for (int j = 0; j < x.Length; j++)
        {
            sum = Vector.MultiplyAddEstimate(x[j], y[j], sum);
        }

        return sum;
    }

    /// <summary>Σ |xⱼyⱼ|.</summary>
    public static V AbsoluteDot(ReadOnlySpan<V> x, ReadOnlySpan<V> y)
    {
        V sum = default;
        for (int j = 0; j < x.Length; j++)
        {
            sum += Vector.Abs(x[j] * y[j]);
        }

        return sum;
    }

    /// <summary>y ← y + αx, over the length of y.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(V alpha, ReadOnlySpan<V> x, Span<V> y)
    {
        x = x[..y.Length];
        for (int j = 0; j < y.Length; j++)
        {
            y[j] = Vector.MultiplyAddEstimate(alpha, x[j], y[j]);
        }
    }

    /// <summary>Stores whole vectors. The runtime's own loop stores other pieces, for which the next load would have to wait.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Clear(Span<V> y)
    {
        foreach (ref V entry in y)
        {
            entry = V.Zero;
        }
    }

    /// <summary>Σ |aⱼxⱼ| for a row that all the lanes share.</summary>
    public static V Terms(ReadOnlySpan<double> row, ReadOnlySpan<V> x)
    {
        V sum = default;
        for (int j = 0; j < x.Length; j++)
        {
            sum += Vector.Abs(row[j] * x[j]);
        }

        return sum;
    }

    /// <summary>Writes numbers into one lane of the first vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Put(ReadOnlySpan<double> source, Span<V> target, int lane)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)lane, (uint)V.Count);
        ref double first = ref MemoryMarshal.GetReference(Numbers(target[..source.Length]));
        nint at = lane;
        foreach (double value in source)
        {
            Unsafe.Add(ref first, at) = value;
            at += V.Count;
        }
    }

    /// <summary>Reads numbers from one lane of the first vectors.</summary>
    public static void Take(Span<V> source, int lane, Span<double> target)
    {
        Span<double> numbers = Numbers(source);
        for (int i = 0; i < target.Length; i++)
        {
            target[i] = numbers[i * V.Count + lane];
        }
    }

    /// <summary>One lane of some vectors, times a factor.</summary>
    public static double[] Take(Span<V> source, int lane, double factor = 1)
    {
        double[] numbers = source.IsEmpty ? [] : new double[source.Length];
        for (int i = 0; i < numbers.Length; i++)
        {
            numbers[i] = factor * Numbers(source)[i * V.Count + lane] + 0.0;
        }

        return numbers;
    }

    /// <summary>The numbers of some vectors. Lane k of vector i is at i × <see cref="Vector{T}.Count"/> + k.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<double> Numbers(Span<V> vectors) => MemoryMarshal.Cast<V, double>(vectors);
}
