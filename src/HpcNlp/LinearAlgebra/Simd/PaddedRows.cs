using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>Levels 1 and 2 on rows that are padded to whole vectors, so that no loop has a remainder.</summary>
/// <remarks>A width is rounded up to whole vectors, all of which are read and written.</remarks>
internal static unsafe class PaddedRows<TSimd, TVector>
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
{
    /// <summary>The most vectors that <see cref="Combine"/> sums at once. So many hide the latency of two adders.</summary>
    private const int Tile = 8;

    /// <summary>For each mask of four bits, the places of those that are set.</summary>
    private static ReadOnlySpan<int> Places =>
    [
        0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 2, 0, 0, 0, 0, 2, 0, 0, 1, 2, 0, 0, 0, 1, 2, 0,
        3, 0, 0, 0, 0, 3, 0, 0, 1, 3, 0, 0, 0, 1, 3, 0, 2, 3, 0, 0, 0, 2, 3, 0, 1, 2, 3, 0, 0, 1, 2, 3,
    ];

    /// <summary>A vector that starts k before the middle of these is the mask of lane k.</summary>
    private static ReadOnlySpan<long> OneLane => [0, 0, 0, 0, 0, 0, 0, -1, 0, 0, 0, 0, 0, 0, 0];

    /// <summary>Rounds a length up to whole vectors, and to the blocks of <see cref="SymmetricInverse{TSimd, TVector}"/>.</summary>
    [MethodImpl(Compile.Inline)]
    public static int Pad(int length) => TSimd.Lanes > 4 ? (length + TSimd.Lanes - 1) & -TSimd.Lanes : (length + 3) & -4;

    /// <summary>The distance between rows of a padded width. It is no large power of two, so that a column uses every cache set.</summary>
    [MethodImpl(Compile.Inline)]
    public static int Stride(int width) => width % 32 == 0 && width > 0 ? width + 8 : width;

    /// <summary>y ← start + Σ weightᵢ × row i, over so many i. The start may be y itself.</summary>
    /// <remarks>A null start is zero, and a null list stands for 0, 1, 2 and so on.</remarks>
    [MethodImpl(Compile.Inline)]
    public static void Combine(double* y, double* start, double* rows, nint stride, double* weights, int* list, nint count, nint width)
    {
        if (width <= TSimd.Lanes)
        {
            CombineTile(1, y, start, rows, stride, weights, list, count);
        }
        else if (width <= 2 * TSimd.Lanes)
        {
            CombineTile(2, y, start, rows, stride, weights, list, count);
        }
        else
        {
            CombineWide(y, start, rows, stride, weights, list, count, width);
        }
    }

    /// <summary>The same for a number of vectors up to 8, which must be a constant.</summary>
    [MethodImpl(Compile.Inline)]
    public static void CombineTile(int vectors, double* y, double* start, double* rows, nint stride, double* weights, int* list, nint count)
    {
        TVector a = Start(vectors > 0, start, 0), b = Start(vectors > 1, start, 1);
        TVector c = Start(vectors > 2, start, 2), d = Start(vectors > 3, start, 3);
        TVector e = Start(vectors > 4, start, 4), f = Start(vectors > 5, start, 5);
        TVector g = Start(vectors > 6, start, 6), h = Start(vectors > 7, start, 7);
        nint t = 0;
        if (vectors <= 4)
        {
            // A narrow tile would wait for its own sums, so it takes two rows at a time.
            for (; t + 1 < count; t += 2)
            {
                nint i = list == null ? t : list[t], k = list == null ? t + 1 : list[t + 1];
                TVector weight = TSimd.Broadcast(weights[i]), other = TSimd.Broadcast(weights[k]);
                double* row = rows + i * stride, next = rows + k * stride;
                a = TSimd.MultiplyAdd(weight, TSimd.Load(row), a);
                e = TSimd.MultiplyAdd(other, TSimd.Load(next), e);
                b = vectors > 1 ? TSimd.MultiplyAdd(weight, TSimd.Load(row + TSimd.Lanes), b) : b;
                f = vectors > 1 ? TSimd.MultiplyAdd(other, TSimd.Load(next + TSimd.Lanes), f) : f;
                c = vectors > 2 ? TSimd.MultiplyAdd(weight, TSimd.Load(row + 2 * TSimd.Lanes), c) : c;
                g = vectors > 2 ? TSimd.MultiplyAdd(other, TSimd.Load(next + 2 * TSimd.Lanes), g) : g;
                d = vectors > 3 ? TSimd.MultiplyAdd(weight, TSimd.Load(row + 3 * TSimd.Lanes), d) : d;
                h = vectors > 3 ? TSimd.MultiplyAdd(other, TSimd.Load(next + 3 * TSimd.Lanes), h) : h;
            }

            a = TSimd.Add(a, e);
            b = vectors > 1 ? TSimd.Add(b, f) : b;
            c = vectors > 2 ? TSimd.Add(c, g) : c;
            d = vectors > 3 ? TSimd.Add(d, h) : d;
        }

        for (; t < count; t++)
        {
            nint i = list == null ? t : list[t];
            TVector weight = TSimd.Broadcast(weights[i]);
            double* row = rows + i * stride;
            a = TSimd.MultiplyAdd(weight, TSimd.Load(row), a);
            b = vectors > 1 ? TSimd.MultiplyAdd(weight, TSimd.Load(row + TSimd.Lanes), b) : b;
            c = vectors > 2 ? TSimd.MultiplyAdd(weight, TSimd.Load(row + 2 * TSimd.Lanes), c) : c;
            d = vectors > 3 ? TSimd.MultiplyAdd(weight, TSimd.Load(row + 3 * TSimd.Lanes), d) : d;
            e = vectors > 4 ? TSimd.MultiplyAdd(weight, TSimd.Load(row + 4 * TSimd.Lanes), e) : e;
            f = vectors > 5 ? TSimd.MultiplyAdd(weight, TSimd.Load(row + 5 * TSimd.Lanes), f) : f;
            g = vectors > 6 ? TSimd.MultiplyAdd(weight, TSimd.Load(row + 6 * TSimd.Lanes), g) : g;
            h = vectors > 7 ? TSimd.MultiplyAdd(weight, TSimd.Load(row + 7 * TSimd.Lanes), h) : h;
        }

        Finish(vectors > 0, y, 0, a);
        Finish(vectors > 1, y, 1, b);
        Finish(vectors > 2, y, 2, c);
        Finish(vectors > 3, y, 3, d);
        Finish(vectors > 4, y, 4, e);
        Finish(vectors > 5, y, 5, f);
        Finish(vectors > 6, y, 6, g);
        Finish(vectors > 7, y, 7, h);
    }

    /// <summary>yᵢ ← row i · x for so many rows, and zeros in the padding of y. It reads the rows of that padding too.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Multiply(double* y, double* rows, nint stride, nint count, double* x, nint width)
    {
        for (nint i = 0, end = TSimd.Lanes > 4 ? Pad((int)count) : count; i < end; i += 4, rows += 4 * stride)
        {
            TVector a = default, b = default, c = default, d = default;
            double* second = rows + stride, third = second + stride, fourth = third + stride;
            for (nint j = 0; j < width; j += TSimd.Lanes)
            {
                TVector part = TSimd.Load(x + j);
                a = TSimd.MultiplyAdd(part, TSimd.Load(rows + j), a);
                b = TSimd.MultiplyAdd(part, TSimd.Load(second + j), b);
                c = TSimd.MultiplyAdd(part, TSimd.Load(third + j), c);
                d = TSimd.MultiplyAdd(part, TSimd.Load(fourth + j), d);
            }

            (Vector256.Create(TSimd.Sums(a, b), TSimd.Sums(c, d)) & Simd256.Before(count - i)).Store(y + i);
        }
    }

    /// <summary>A ← A + αvvᵀ, for a v that is zero in its padding.</summary>
    [MethodImpl(Compile.Hot)]
    public static void AddOuterProduct(double alpha, double* v, double* a, nint stride, nint order)
    {
        TVector factor = TSimd.Broadcast(alpha);
        nint j = 0, lanes = TSimd.Lanes;
        for (; j + 3 * lanes < order; j += 4 * lanes)
        {
            TVector first = TSimd.Multiply(factor, TSimd.Load(v + j)), second = TSimd.Multiply(factor, TSimd.Load(v + j + lanes));
            TVector third = TSimd.Multiply(factor, TSimd.Load(v + j + 2 * lanes));
            TVector fourth = TSimd.Multiply(factor, TSimd.Load(v + j + 3 * lanes));
            double* row = a + j;
            for (nint i = 0; i < order; i++, row += stride)
            {
                TVector weight = TSimd.Broadcast(v[i]);
                Accumulate(row, weight, first);
                Accumulate(row + lanes, weight, second);
                Accumulate(row + 2 * lanes, weight, third);
                Accumulate(row + 3 * lanes, weight, fourth);
            }
        }

        for (; j < order; j += lanes)
        {
            TVector part = TSimd.Multiply(factor, TSimd.Load(v + j));
            double* row = a + j;
            for (nint i = 0; i < order; i += 2, row += 2 * stride)
            {
                Accumulate(row, TSimd.Broadcast(v[i]), part);
                Accumulate(row + stride, TSimd.Broadcast(v[i + 1]), part);
            }
        }
    }

    /// <summary>Lists the places of the entries that are not zero, and counts them. The list needs room for four more.</summary>
    [MethodImpl(Compile.Inline)]
    public static nint ListNonzeros(double* x, nint width, int* list)
    {
        nint count = 0;
        Vector128<int> first = default;
        for (nint j = 0; j < width; j += TSimd.Lanes, first += Vector128.Create(TSimd.Lanes))
        {
            uint bits = TSimd.Bits(TSimd.Less(default, TSimd.Abs(TSimd.Load(x + j))));
            count = ListBits(TSimd.Lanes > 4 ? bits & 15 : bits, first, list, count);
            count = TSimd.Lanes > 4 ? ListBits(bits >> 4, first + Vector128.Create(4), list, count) : count;
        }

        return count;
    }

    /// <summary>Copies so many entries from a row that has no padding, and pads the copy with zeros to its width, which is not 0.</summary>
    [MethodImpl(Compile.Inline)]
    public static void CopyAndPad(double* x, double* y, nint length, nint width)
    {
        nint last = width - Pad(1);
        Copy(x, y, last);
        TSimd.Store(y + last, TSimd.Load(x + last, TSimd.Before(length - last)));
        if (TSimd.Lanes == 2)
        {
            TSimd.Store(y + last + 2, TSimd.Load(x + last + 2, TSimd.Before(length - last - 2)));
        }
    }

    [MethodImpl(Compile.Inline)]
    public static void Copy(double* x, double* y, nint width)
    {
        for (nint j = 0; j < width; j += TSimd.Lanes)
        {
            TSimd.Store(y + j, TSimd.Load(x + j));
        }
    }

    [MethodImpl(Compile.Inline)]
    public static void Clear(double* y, nint width)
    {
        for (nint j = 0; j < width; j += TSimd.Lanes)
        {
            TSimd.Store(y + j, default);
        }
    }

    /// <summary>Writes one entry with the rest of its vector, since a load of that vector would have to wait for a scalar store.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Set(double* y, nint place, double value, TVector others)
    {
        nint lane = place & (TSimd.Lanes - 1);
        TVector mask = TSimd.Load((double*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(OneLane)) + 7 - lane);
        TSimd.Store(y + place - lane, TSimd.Select(mask, TSimd.Broadcast(value), others));
    }

    [MethodImpl(Compile.Inline)]
    public static void Set(double* y, nint place, double value) => Set(y, place, value, TSimd.Load(y + (place & -TSimd.Lanes)));

    /// <summary>y ← αx.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Scale(double alpha, double* x, double* y, nint width)
    {
        TVector factor = TSimd.Broadcast(alpha);
        for (nint j = 0; j < width; j += TSimd.Lanes)
        {
            TSimd.Store(y + j, TSimd.Multiply(factor, TSimd.Load(x + j)));
        }
    }

    /// <summary>y ← y + αx.</summary>
    [MethodImpl(Compile.Inline)]
    public static void AddScaled(double alpha, double* x, double* y, nint width)
    {
        TVector factor = TSimd.Broadcast(alpha);
        for (nint j = 0; j < width; j += TSimd.Lanes)
        {
            Accumulate(y + j, factor, TSimd.Load(x + j));
        }
    }

    [MethodImpl(Compile.Inline)]
    public static double Dot(double* x, double* y, nint width)
    {
        TVector sum = default;
        for (nint j = 0; j < width; j += TSimd.Lanes)
        {
            sum = TSimd.MultiplyAdd(TSimd.Load(x + j), TSimd.Load(y + j), sum);
        }

        return Sum(sum);
    }

    /// <summary>‖x‖∞. It may miss a NaN.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxNorm(double* x, nint width)
    {
        TVector largest = default;
        for (nint j = 0; j < width; j += TSimd.Lanes)
        {
            largest = TSimd.Max(largest, TSimd.Abs(TSimd.Load(x + j)));
        }

        return TSimd.Largest(largest);
    }

    [MethodImpl(Compile.Inline)]
    public static double Sum(TVector x) => Vector128.Sum(TSimd.Fold(x));

    [MethodImpl(Compile.Hot)]
    private static void CombineWide(double* y, double* start, double* rows, nint stride, double* weights, int* list, nint count, nint width)
    {
        for (nint left = (nint)((nuint)(width + TSimd.Lanes - 1) / (nuint)TSimd.Lanes); left > 0;)
        {
            // The last two tiles share what is left evenly, since a narrow one waits for its own sums.
            nint vectors = left <= Tile ? left : left < 2 * Tile ? (left + 1) >> 1 : Tile;
            switch (vectors)
            {
                case 3:
                    CombineTile(3, y, start, rows, stride, weights, list, count);
                    break;
                case 4:
                    CombineTile(4, y, start, rows, stride, weights, list, count);
                    break;
                case 5:
                    CombineTile(5, y, start, rows, stride, weights, list, count);
                    break;
                case 6:
                    CombineTile(6, y, start, rows, stride, weights, list, count);
                    break;
                case 7:
                    CombineTile(7, y, start, rows, stride, weights, list, count);
                    break;
                default:
                    CombineTile(8, y, start, rows, stride, weights, list, count);
                    break;
            }

            left -= vectors;
            y += vectors * TSimd.Lanes;
            start = start == null ? null : start + vectors * TSimd.Lanes;
            rows += vectors * TSimd.Lanes;
        }
    }

    [MethodImpl(Compile.Inline)]
    private static TVector Start(bool isUsed, double* start, int vector) =>
        isUsed && start != null ? TSimd.Load(start + vector * TSimd.Lanes) : default;

    [MethodImpl(Compile.Inline)]
    private static void Finish(bool isUsed, double* y, int vector, TVector sum)
    {
        if (isUsed)
        {
            TSimd.Store(y + vector * TSimd.Lanes, sum);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void Accumulate(double* y, TVector weight, TVector x) => TSimd.Store(y, TSimd.MultiplyAdd(weight, x, TSimd.Load(y)));

    [MethodImpl(Compile.Inline)]
    private static nint ListBits(uint bits, Vector128<int> first, int* list, nint count)
    {
        (Vector128.LoadUnsafe(ref MemoryMarshal.GetReference(Places), 4 * bits) + first).Store(list + count);
        return count + BitOperations.PopCount(bits);
    }
}
