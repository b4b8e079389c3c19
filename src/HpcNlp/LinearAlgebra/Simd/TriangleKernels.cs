using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>TRSM and Cholesky. Each halves its triangle until it fits the cache, which leaves most of the work to products.</summary>
internal static unsafe class TriangleKernels<TSimd, TVector>
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
{
    /// <summary>The largest triangle that is handled tile by tile, in place.</summary>
    private const int LeafOrder = 128;

    /// <summary>The fewest elements of B whose solve with a leaf takes long enough to share among threads.</summary>
    private const int SharedFrom = 1 << 14;

    /// <summary>B ← R⁻ᵀB.</summary>
    [MethodImpl(Compile.Hot)]
    public static void SolveFromLeft(Team? team, double* r, nint rStride, int order, double* b, nint bStride, int columns)
    {
        while (order > LeafOrder)
        {
            int first = Blocks.Split(order, Blocks.Depth);
            SolveFromLeft(team, r, rStride, first, b, bStride, columns);
            Factor coupling = Factor.Columns(r + first, rStride), solved = Factor.Columns(b, bStride);
            r += first * (rStride + 1);
            b += first * bStride;
            order -= first;
            var update = new Product(-1, coupling, solved, 1, b, bStride, order, columns, first);
            ProductKernels<TSimd, TVector>.Run(team, ref update);
        }

        RunLeaf(team, new LeafJob(Operand.Plain, r, rStride, order, b, bStride, columns), order, columns);
    }

    /// <summary>B ← BR⁻¹.</summary>
    [MethodImpl(Compile.Hot)]
    public static void SolveFromRight(Team? team, double* r, nint rStride, int order, double* b, nint bStride, int rows)
    {
        while (order > LeafOrder)
        {
            // Zeros at the start of a row stay zero, which saves two thirds of the work on sorted unit vectors.
            int first = Blocks.Split(order, Blocks.Depth), busy = rows;
            while (busy > 0 && IsZero(b + (busy - 1) * bStride, first))
            {
                busy--;
            }

            SolveFromRight(team, r, rStride, first, b, bStride, busy);
            Factor solved = Factor.Rows(b, bStride), coupling = Factor.Columns(r + first, rStride);
            r += first * (rStride + 1);
            b += first;
            order -= first;
            var update = new Product(-1, solved, coupling, 1, b, bStride, busy, order, first);
            ProductKernels<TSimd, TVector>.Run(team, ref update);
        }

        RunLeaf(team, new LeafJob(Operand.Transposed, r, rStride, order, b, bStride, rows), order, rows);
    }

    /// <inheritdoc cref="DenseAlgebra.Cholesky"/>
    [MethodImpl(Compile.Hot)]
    public static int Cholesky(Team? team, double* a, nint stride, int order)
    {
        int done = 0;
        while (order - done > LeafOrder)
        {
            int first = Blocks.Split(order - done, Blocks.Depth), factored = Cholesky(team, a, stride, first);
            if (factored < first)
            {
                return done + factored;
            }

            done += first;
            SolveFromLeft(team, a, stride, first, a + first, stride, order - done);
            Factor panel = Factor.Columns(a + first, stride);
            a += first * (stride + 1);
            var update = new Product(-1, panel, panel, 1, a, stride, order - done, order - done, first) { Diagonal = 0 };
            ProductKernels<TSimd, TVector>.Run(team, ref update);
        }

        return done + FactorLeaf(a, stride, order - done);
    }

    [MethodImpl(Compile.Inline)]
    private static bool IsZero(double* row, int length) => !new ReadOnlySpan<long>(row, length).ContainsAnyExcept(0);

    [MethodImpl(Compile.Inline)]
    private static void RunLeaf(Team? team, LeafJob job, int order, int count) =>
        Team.Run(order * count >= SharedFrom ? team : null, job, Blocks.Count(count, LeafJob.Size));

    /// <summary>Finishes one tile's rows of R at a time, from the rows above them.</summary>
    [MethodImpl(Compile.Inline)]
    private static int FactorLeaf(double* a, nint stride, int order)
    {
        var tile = new Product(-1, Factor.Columns(a, stride), Factor.Columns(a, stride), 1, a, stride, 0, 0, 0);
        for (int i = 0; i < order; i += TSimd.TileRows)
        {
            int rows = Math.Min(TSimd.TileRows, order - i);
            tile.A.Origin = a + i;
            (tile.Rows, tile.Depth, tile.Diagonal) = (rows, i, 0);
            for (int j = i; j < order; j += tile.Columns)
            {
                tile.B.Origin = a + j;
                tile.C = a + i * stride + j;
                tile.Columns = j == i ? rows : Math.Min(TileKernel<TSimd, TVector>.Columns, order - j);
                if (j > 0)
                {
                    TileKernel<TSimd, TVector>.Run(tile, solve: j > i);
                }

                if (j == i && ScalarKernels.Cholesky(tile.C, stride, rows) is int factored && factored < rows)
                {
                    return i + factored;
                }
            }
        }

        return order;
    }

    /// <summary>Solves for the columns of op(B). Rows of B are turned into columns, so that one kernel serves both sides.</summary>
    private readonly struct LeafJob(Operand operand, double* r, nint rStride, int order, double* b, nint bStride, int count) : IJob
    {
        /// <summary>How many columns make a part: whole tiles at every width.</summary>
        public const int Size = 96;

        [MethodImpl(Compile.Hot)]
        public void Run(int part)
        {
            int width = TileKernel<TSimd, TVector>.Columns, end = Math.Min(count, (part + 1) * Size);
            bool turn = operand == Operand.Transposed;
            double* turned = turn ? Scratch.Right(order * width) : null;
            nint stride = turn ? width : bStride;
            var tile = new Product(-1, Factor.Columns(r, rStride), Factor.Columns(b, stride), 1, b, stride, 0, 0, 0);
            for (int j = part * Size; j < end; j += width)
            {
                tile.Columns = Math.Min(width, end - j);
                tile.B.Origin = turn ? turned : b + j;
                if (turn)
                {
                    Movement.Transpose(b + j * bStride, bStride, tile.Columns, order, turned, width);
                }

                for (int i = 0; i < order; i += TSimd.TileRows)
                {
                    tile.A.Origin = r + i;
                    tile.C = tile.B.Origin + i * stride;
                    (tile.Rows, tile.Depth) = (Math.Min(TSimd.TileRows, order - i), i);
                    if (j + width < end && turn)
                    {
                        Movement.Prefetch(b + (j + width) * bStride + i, bStride, width, 1);
                    }
                    else if (j + width < end)
                    {
                        Movement.Prefetch(tile.C + width, stride, tile.Rows, width + 1);
                    }

                    TileKernel<TSimd, TVector>.Run(tile, solve: true);
                }

                if (turn)
                {
                    Movement.Transpose(turned, width, order, tile.Columns, b + j * bStride, bStride);
                }
            }
        }
    }
}
