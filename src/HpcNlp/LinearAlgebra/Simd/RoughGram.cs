using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>SYRK in single precision, which has twice the lanes. Rows are gathered, scaled and narrowed as they are packed.</summary>
internal static unsafe class RoughGram<TSimd, TVector>
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
{
    /// <summary>The rows of one pass. Two panels of them fit in the first cache.</summary>
    private const int Depth = 128;

    /// <summary>Added to an entry and taken off again, this leaves 0 of one whose square would be subnormal, and so very slow.</summary>
    private const double Flush = 1e-2;

    /// <summary>The columns of a panel: three vectors of singles.</summary>
    private static int Width => 6 * TSimd.Lanes;

    /// <summary>See <see cref="DenseAlgebra.AddRoughGram"/>.</summary>
    public static void Add(Team? team, double* a, nint aStride, ReadOnlySpan<int> rows, ReadOnlySpan<double> scales, in Product sum)
    {
        int panels = Blocks.Count(sum.Columns, Width), passes = Blocks.Count(rows.Length, Depth);
        int threads = panels > 8 ? team?.Size ?? 1 : 1;
        Product pass = sum;
        pass.A.Origin = Scratch.Left(panels * Depth * Width / 2);
        for (int k = 0; k < passes; k++)
        {
            (int start, pass.Depth) = Blocks.Part(rows.Length, 1, passes, k);
            for (int i = 0; i < pass.Depth; i++)
            {
                Pack(a + rows[start + i] * aStride, scales[start + i], sum.Columns, pass.A.Origin + i * Width / 2);
            }

            Team.Run(team, new PanelsJob(pass, threads), threads);
        }
    }

    [MethodImpl(Compile.Hot)]
    private static void Pack(double* row, double scale, int columns, double* packed)
    {
        TVector factor = TSimd.Broadcast(scale), flush = TSimd.Broadcast(Flush);
        for (int first = 0; first < columns; first += Width, packed += Depth * Width / 2)
        {
            bool isWhole = first + Width <= columns;
            for (int j = first, to = 0; to < Width / 2; j += 2 * TSimd.Lanes, to += TSimd.Lanes)
            {
                int next = j + TSimd.Lanes;
                TVector lower = isWhole ? TSimd.Load(row + j) : TSimd.Load(row + j, TSimd.Before(columns - j));
                TVector upper = isWhole ? TSimd.Load(row + next) : TSimd.Load(row + next, TSimd.Before(columns - next));
                lower = TSimd.Subtract(TSimd.MultiplyAdd(factor, lower, flush), flush);
                upper = TSimd.Subtract(TSimd.MultiplyAdd(factor, upper, flush), flush);
                TSimd.Store(packed + to, TSimd.Narrow(lower, upper));
            }
        }
    }

    /// <summary>Adds four rows by one panel, from column j on.</summary>
    [MethodImpl(Compile.Hot)]
    private static void AddTile(in Product pass, int i, int j)
    {
        float* a = (float*)pass.A.Origin + i / Width * Depth * Width + i % Width;
        double* b = pass.A.Origin + j * Depth / 2, c = pass.C + i * pass.Stride + j;
        int rows = Math.Min(4, pass.Rows - i), columns = Math.Min(Width, pass.Columns - j);
        Movement.Prefetch(c, pass.Stride, rows, columns);
        Sums c0 = default, c1 = default, c2 = default, c3 = default;
        for (int k = pass.Depth; k > 0; k--, a += Width, b += Width / 2)
        {
            TVector first = TSimd.Load(b), second = TSimd.Load(b + TSimd.Lanes), third = TSimd.Load(b + 2 * TSimd.Lanes);
            c0.Add(a[0], first, second, third);
            c1.Add(a[1], first, second, third);
            c2.Add(a[2], first, second, third);
            c3.Add(a[3], first, second, third);
        }

        for (int row = 0; row < rows; row++, c += pass.Stride)
        {
            (row < 2 ? (row == 0 ? c0 : c1) : (row == 2 ? c2 : c3)).AddTo(c, columns, pass.Alpha);
        }
    }

    private struct Sums
    {
        private TVector first, second, third;

        [MethodImpl(Compile.Inline)]
        public void Add(float weight, TVector x, TVector y, TVector z)
        {
            TVector factor = TSimd.BroadcastSingle(weight);
            first = TSimd.MultiplyAddSingles(factor, x, first);
            second = TSimd.MultiplyAddSingles(factor, y, second);
            third = TSimd.MultiplyAddSingles(factor, z, third);
        }

        [MethodImpl(Compile.Inline)]
        public readonly void AddTo(double* c, int columns, double alpha)
        {
            AddTo(c, columns, alpha, first);
            AddTo(c + 2 * TSimd.Lanes, columns - 2 * TSimd.Lanes, alpha, second);
            AddTo(c + 4 * TSimd.Lanes, columns - 4 * TSimd.Lanes, alpha, third);
        }

        [MethodImpl(Compile.Inline)]
        private static void AddTo(double* c, int columns, double alpha, TVector singles)
        {
            (TVector lower, TVector upper) = TSimd.Widen(singles);
            AddHalf(c, columns, alpha, lower);
            AddHalf(c + TSimd.Lanes, columns - TSimd.Lanes, alpha, upper);
        }

        [MethodImpl(Compile.Inline)]
        private static void AddHalf(double* c, int columns, double alpha, TVector sum)
        {
            if (columns >= TSimd.Lanes)
            {
                TSimd.Store(c, TSimd.MultiplyAdd(TSimd.Broadcast(alpha), sum, TSimd.Load(c)));
            }
            else if (columns > 0)
            {
                TSimd.StoreBefore(c, columns, TSimd.MultiplyAdd(TSimd.Broadcast(alpha), sum, TSimd.Load(c, TSimd.Before(columns))));
            }
        }
    }

    private readonly struct PanelsJob(Product pass, int parts) : IJob
    {
        [MethodImpl(Compile.Hot)]
        public void Run(int part)
        {
            for (int j = part * Width; j < pass.Columns; j += parts * Width)
            {
                for (int i = 0; i < Math.Min(j + Width, pass.Rows); i += 4)
                {
                    AddTile(pass, i, j);
                }
            }
        }
    }
}
