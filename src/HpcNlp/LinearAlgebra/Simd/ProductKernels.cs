using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>GEMM and SYRK: a block of B is packed into the second cache, and the rows of A pass over it a tile at a time.</summary>
internal static unsafe class ProductKernels<TSimd, TVector>
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
{
    /// <summary>The width of a block of B in tiles. With AVX-512 it takes 480 kB, and with AVX2 half of that.</summary>
    private const int BlockTiles = 10;

    /// <summary>The most rows of a transposed A that are packed at once: 2 MB.</summary>
    private const int BlockRows = 1024;

    /// <summary>An operand with no more elements than this stays in cache and on few pages, so packing it gains nothing.</summary>
    private const int CachedElements = 16384;

    /// <summary>The fewest multiplications that take long enough to share among threads.</summary>
    private const long SharedFrom = 1 << 20;

    /// <summary>Computes a product, and uses up its description.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Run(Team? team, ref Product product)
    {
        if (product.Depth <= Blocks.Depth && (long)Math.Max(product.Rows, product.Columns) * product.Depth <= CachedElements)
        {
            Sweep(ref product);
        }
        else
        {
            RunInBlocks(team, product);
        }
    }

    [MethodImpl(Compile.Hot)]
    private static void RunInBlocks(Team? team, in Product whole)
    {
        team = (long)whole.Rows * whole.Columns * whole.Depth >= SharedFrom ? team : null;
        bool packA = whole.A.DepthStep != 1 && whole.Columns > TileKernel<TSimd, TVector>.Columns;
        int threads = team?.Size ?? 1, passes = Blocks.Count(whole.Depth, Blocks.Depth);
        int rowBlocks = packA ? Blocks.Count(whole.Rows, BlockRows) : 1;
        for (int pass = 0; pass < passes; pass++)
        {
            for (int rowBlock = 0; rowBlock < rowBlocks; rowBlock++)
            {
                Product block = whole;
                (int k, block.Depth) = Blocks.Part(whole.Depth, 8, passes, pass);
                block.A.Origin += k * block.A.DepthStep;
                block.B.Origin += k * block.B.DepthStep;
                block.Beta = pass == 0 ? whole.Beta : 1;
                (int row, int rows) = Blocks.Part(whole.Rows, TSimd.TileRows, rowBlocks, rowBlock);
                int column = Math.Max(0, row + whole.Diagonal);
                block.Narrow(row, column, rows, whole.Columns - column);
                if (packA)
                {
                    double* packed = Scratch.Left(Blocks.RoundUp(rows, TSimd.TileRows) * block.Depth);
                    Team.Run(team, new PackJob(block.A, rows, block.Depth, packed, threads), threads);
                    block.A = new Factor(packed, 1, TSimd.TileRows) { TileStep = block.Depth };
                }

                // Threads get whole blocks of B where there are enough to go round, since each packs the blocks that it uses.
                int columnParts = Blocks.Count(block.Columns, BlockTiles * TileKernel<TSimd, TVector>.Columns), rowParts = 1;
                if (columnParts >= threads || block.Columns > rows)
                {
                    columnParts = Blocks.RoundUp(columnParts, threads);
                }
                else
                {
                    rowParts = whole.Diagonal < 0 ? threads : 2 * threads;
                }

                Team.Run(team, new BlockJob(block, rowParts, columnParts), rowParts * columnParts);
            }
        }
    }

    /// <summary>Runs the tiles of a block, row by row.</summary>
    [MethodImpl(Compile.Hot)]
    private static void Sweep(ref Product block)
    {
        int width = TileKernel<TSimd, TVector>.Columns;
        bool large = block.Columns * block.Depth > CachedElements;
        if (block.B.Step != 1 || (large && block.Rows > 2 * TSimd.TileRows))
        {
            double* packed = Scratch.Right(Blocks.RoundUp(block.Columns, width) * block.Depth);
            Pack(block.B, block.Columns, block.Depth, packed, width);
            block.B = new Factor(packed, 1, width) { TileStep = block.Depth };
        }

        Product tile = block;
        for (int i = 0; i < block.Rows; i += TSimd.TileRows, tile.A.Origin += TSimd.TileRows * block.A.TileStep)
        {
            tile.Rows = Math.Min(TSimd.TileRows, block.Rows - i);
            int first = Math.Max(0, i + block.Diagonal) & -TSimd.Lanes;
            for (int j = first; j < block.Columns; j += tile.Columns)
            {
                // A packed B has fixed tiles. Otherwise four vectors go as two and two, since a tile of one is bound by its loads.
                (int start, int rest) = (block.B.TileStep == 1 ? j : j / width * width, block.Columns - j);
                bool isSplit = block.B.TileStep == 1 && rest > width && rest <= width + TSimd.Lanes;
                tile.Columns = isSplit ? 2 * TSimd.Lanes : Math.Min(start + width - j, rest);
                tile.B.Origin = block.B.Origin + start * block.B.TileStep + (j - start);
                tile.C = block.C + i * block.Stride + j;
                tile.Diagonal = block.Diagonal + i - j;
                if (large)
                {
                    Movement.Prefetch(tile.C, tile.Stride, tile.Rows, width + 1);
                }

                TileKernel<TSimd, TVector>.Run(tile, solve: false);
            }
        }
    }

    /// <summary>Copies rows of A or columns of B so that a tile reads them in the order of memory.</summary>
    [MethodImpl(Compile.Hot)]
    private static void Pack(in Factor source, int count, int depth, double* packed, int width)
    {
        if (source.Step != 1)
        {
            for (int i = 0; i < count; i += width)
            {
                double* rows = source.Origin + i * source.Step;
                Movement.Transpose(rows, source.Step, Math.Min(width, count - i), depth, packed + i * depth, width);
            }

            return;
        }

        // Eight rows at a time fill whole cache lines of the target while reading few pages of the source.
        for (int start = 0; start < depth; start += 8)
        {
            for (int i = 0; i < count; i += width)
            {
                double* from = source.Origin + start * source.DepthStep + i, to = packed + i * depth + start * width;
                for (int k = Math.Min(8, depth - start); k > 0; k--, from += source.DepthStep, to += width)
                {
                    for (int j = 0; j < width; j += TSimd.Lanes)
                    {
                        TSimd.Store(to + j, TSimd.Load(from + j, TSimd.Before(count - i - j)));
                    }
                }
            }
        }
    }

    private readonly struct PackJob(Factor a, int rows, int depth, double* packed, int parts) : IJob
    {
        [MethodImpl(Compile.Hot)]
        public void Run(int part)
        {
            (int start, int count) = Blocks.Part(rows, TSimd.TileRows, parts, part);
            Pack(a with { Origin = a.Origin + start * a.Step }, count, depth, packed + start * depth, TSimd.TileRows);
        }
    }

    private readonly struct BlockJob(Product product, int rowParts, int columnParts) : IJob
    {
        [MethodImpl(Compile.Hot)]
        public void Run(int part)
        {
            Product block = product;
            (int row, int rows) = Blocks.Part(block.Rows, TSimd.TileRows, rowParts, rowParts - 1 - part % rowParts);
            (int column, int columns) = Blocks.Part(block.Columns, TileKernel<TSimd, TVector>.Columns, columnParts, part / rowParts);
            block.Narrow(row, column, rows, columns);
            if (block.Rows > 0)
            {
                Sweep(ref block);
            }
        }
    }
}
