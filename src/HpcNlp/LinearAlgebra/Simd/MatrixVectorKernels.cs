using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>Level 2 on a rectangle. Rows go four at a time, so that they share each load of the vector.</summary>
internal static unsafe class MatrixVectorKernels<TSimd, TVector>
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
{
    /// <summary>The fewest elements whose product takes long enough to share among threads.</summary>
    private const int SharedFrom = 1 << 16;

    /// <summary>A matrix up to this size is in the cache, and is best read a few columns at a time.</summary>
    private const int ShortColumns = 64;

    /// <summary>y ← Ax if α is zero, and y ← y + αAx otherwise.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Multiply(Team? team, double alpha, double* a, nint stride, int rows, int columns, double* x, double* y)
    {
        if (team is not null && rows * columns >= SharedFrom)
        {
            Share(team, new Job(Operand.Plain, alpha, a, stride, rows, columns, x, y, team.Size));
        }
        else if (rows > 0)
        {
            Multiply(alpha, a, stride, rows, columns, x, y);
        }
    }

    /// <summary>y ← y + αAᵀx, without reading the rows whose xᵢ is zero.</summary>
    [MethodImpl(Compile.Inline)]
    public static void AddTransposed(Team? team, double alpha, double* a, nint stride, int rows, int columns, double* x, double* y)
    {
        if (rows == 0)
        {
            return;
        }

        if (columns <= 4 * TSimd.Lanes || (columns <= ShortColumns && rows <= ShortColumns))
        {
            AddShortRows(alpha, a, stride, rows, columns, x, y);
        }
        else if (team is not null && rows * columns >= SharedFrom)
        {
            Share(team, new Job(Operand.Transposed, alpha, a, stride, rows, columns, x, y, team.Size));
        }
        else
        {
            AddLongRows(alpha, a, stride, rows, columns, x, y);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Share(Team team, in Job job) => Team.Run(team, job, team.Size);

    [MethodImpl(Compile.Hot)]
    private static void Multiply(double alpha, double* a, nint stride, nint rows, nint columns, double* x, double* y)
    {
        nint tail = Math.Max(columns - 1, 0) & -TSimd.Lanes;
        TVector mask = TSimd.Before(columns - tail), lastX = TSimd.Load(x + tail, mask);
        for (; rows > 0; rows -= 4, a += 4 * stride, y += 4)
        {
            // Rows past the end repeat an earlier one.
            double* a1 = rows > 1 ? a + stride : a, a2 = rows > 2 ? a1 + stride : a, a3 = rows > 3 ? a2 + stride : a;
            TVector sum0 = default, sum1 = default, sum2 = default, sum3 = default;
            for (nint j = 0; j < tail; j += TSimd.Lanes)
            {
                TVector xj = TSimd.Load(x + j);
                sum0 = TSimd.MultiplyAdd(xj, TSimd.Load(a + j), sum0);
                sum1 = TSimd.MultiplyAdd(xj, TSimd.Load(a1 + j), sum1);
                sum2 = TSimd.MultiplyAdd(xj, TSimd.Load(a2 + j), sum2);
                sum3 = TSimd.MultiplyAdd(xj, TSimd.Load(a3 + j), sum3);
            }

            sum0 = TSimd.MultiplyAdd(lastX, TSimd.Load(a + tail, mask), sum0);
            sum1 = TSimd.MultiplyAdd(lastX, TSimd.Load(a1 + tail, mask), sum1);
            sum2 = TSimd.MultiplyAdd(lastX, TSimd.Load(a2 + tail, mask), sum2);
            sum3 = TSimd.MultiplyAdd(lastX, TSimd.Load(a3 + tail, mask), sum3);
            StorePair(alpha, TSimd.Sums(sum0, sum1), y, rows);
            StorePair(alpha, TSimd.Sums(sum2, sum3), y + 2, rows - 2);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void StorePair(double alpha, Vector128<double> sums, double* y, nint count)
    {
        if (count > 1)
        {
            (alpha == 0 ? sums : Vector128.Load(y) + alpha * sums).Store(y);
        }
        else if (count == 1)
        {
            *y = alpha == 0 ? sums.ToScalar() : *y + alpha * sums.ToScalar();
        }
    }

    /// <summary>Keeps a stretch of y in registers, through all the rows.</summary>
    [MethodImpl(Compile.Hot)]
    private static void AddShortRows(double alpha, double* a, nint stride, nint rows, nint columns, double* x, double* y)
    {
        nint lanes = TSimd.Lanes;
        for (; columns >= 6 * lanes; columns -= 6 * lanes, a += 6 * lanes, y += 6 * lanes)
        {
            Strip<TSimd, TVector, Whole> left = default, right = default;
            double* row = a;
            for (nint i = 0; i < rows; i++, row += stride)
            {
                if (x[i] != 0)
                {
                    left.AddScaled(x[i], Strip<TSimd, TVector, Whole>.Load(row, default));
                    right.AddScaled(x[i], Strip<TSimd, TVector, Whole>.Load(row + 3 * lanes, default));
                }
            }

            AddStrip(alpha, left, y);
            AddStrip(alpha, right, y + 3 * lanes);
        }

        for (; columns > 0; columns -= 4 * lanes, a += 4 * lanes, y += 4 * lanes)
        {
            AddFourVectors(alpha, a, stride, rows, columns, x, y);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void AddStrip(double alpha, Strip<TSimd, TVector, Whole> strip, double* y)
    {
        var sum = Strip<TSimd, TVector, Whole>.Load(y, default);
        sum.AddScaled(alpha, strip);
        sum.Store(y, 3 * TSimd.Lanes);
    }

    [MethodImpl(Compile.Inline)]
    private static void AddFourVectors(double alpha, double* a, nint stride, nint rows, nint columns, double* x, double* y)
    {
        nint lanes = TSimd.Lanes;
        TVector mask0 = TSimd.Before(columns), mask1 = TSimd.Before(columns - lanes);
        TVector mask2 = TSimd.Before(columns - 2 * lanes), mask3 = TSimd.Before(columns - 3 * lanes);
        TVector sum0 = default, sum1 = default, sum2 = default, sum3 = default;
        for (nint i = 0; i < rows; i++, a += stride)
        {
            if (x[i] != 0)
            {
                TVector xi = TSimd.Broadcast(x[i]);
                sum0 = TSimd.MultiplyAdd(xi, TSimd.Load(a, mask0), sum0);
                sum1 = TSimd.MultiplyAdd(xi, TSimd.Load(a + lanes, mask1), sum1);
                if (columns > 2 * lanes)
                {
                    sum2 = TSimd.MultiplyAdd(xi, TSimd.Load(a + 2 * lanes, mask2), sum2);
                    sum3 = TSimd.MultiplyAdd(xi, TSimd.Load(a + 3 * lanes, mask3), sum3);
                }
            }
        }

        TVector factor = TSimd.Broadcast(alpha);
        AddPart(factor, sum0, y, columns);
        AddPart(factor, sum1, y + lanes, columns - lanes);
        AddPart(factor, sum2, y + 2 * lanes, columns - 2 * lanes);
        AddPart(factor, sum3, y + 3 * lanes, columns - 3 * lanes);
    }

    [MethodImpl(Compile.Inline)]
    private static void AddPart(TVector factor, TVector sum, double* y, nint count)
    {
        if (count > 0)
        {
            TSimd.StoreBefore(y, count, TSimd.MultiplyAdd(factor, sum, TSimd.Load(y, TSimd.Before(count))));
        }
    }

    [MethodImpl(Compile.Hot)]
    private static void AddLongRows(double alpha, double* a, nint stride, nint rows, nint columns, double* x, double* y)
    {
        nint tail = columns & -TSimd.Lanes, i0 = -1, i1 = -1, i2 = -1;
        TVector mask = TSimd.Before(columns - tail);
        for (nint i3 = 0; i3 < rows; i3++)
        {
            if (x[i3] == 0)
            {
                continue;
            }

            if (i0 < 0)
            {
                (i0, i1, i2) = (i1, i2, i3); // queue rows until there are four
                continue;
            }

            double* a0 = a + i0 * stride, a1 = a + i1 * stride, a2 = a + i2 * stride, a3 = a + i3 * stride;
            TVector x0 = TSimd.Broadcast(alpha * x[i0]), x1 = TSimd.Broadcast(alpha * x[i1]);
            TVector x2 = TSimd.Broadcast(alpha * x[i2]), x3 = TSimd.Broadcast(alpha * x[i3]), sum;
            for (nint j = 0; j < tail; j += TSimd.Lanes)
            {
                sum = TSimd.MultiplyAdd(x1, TSimd.Load(a1 + j), TSimd.MultiplyAdd(x0, TSimd.Load(a0 + j), TSimd.Load(y + j)));
                TSimd.Store(y + j, TSimd.MultiplyAdd(x3, TSimd.Load(a3 + j), TSimd.MultiplyAdd(x2, TSimd.Load(a2 + j), sum)));
            }

            if (tail < columns)
            {
                sum = TSimd.MultiplyAdd(x0, TSimd.Load(a0 + tail, mask), TSimd.Load(y + tail, mask));
                sum = TSimd.MultiplyAdd(x1, TSimd.Load(a1 + tail, mask), sum);
                sum = TSimd.MultiplyAdd(x2, TSimd.Load(a2 + tail, mask), sum);
                TSimd.StoreBefore(y + tail, columns - tail, TSimd.MultiplyAdd(x3, TSimd.Load(a3 + tail, mask), sum));
            }

            i0 = i1 = i2 = -1;
        }

        for (; (i0 & i1 & i2) >= 0; (i0, i1, i2) = (i1, i2, -1))
        {
            if (i0 >= 0)
            {
                VectorKernels<TSimd, TVector>.AddScaled(alpha * x[i0], a + i0 * stride, y, columns);
            }
        }
    }

    /// <summary>Each part computes its own stretch of y, in whole cache lines.</summary>
    private readonly struct Job(
        Operand operand, double alpha, double* a, nint stride, int rows, int columns, double* x, double* y, int parts) : IJob
    {
        public void Run(int part)
        {
            if (operand == Operand.Plain)
            {
                (int start, int count) = Blocks.Part(rows, 8, parts, part);
                Multiply(alpha, a + start * stride, stride, count, columns, x, y + start);
            }
            else
            {
                (int start, int count) = Blocks.Part(columns, 8, parts, part);
                AddLongRows(alpha, a + start, stride, rows, count, x, y + start);
            }
        }
    }
}
