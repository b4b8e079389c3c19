using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>The inner kernel of level 3: a tile of C, at most eight rows by three vectors, summed in registers.</summary>
/// <remarks>The columns of B are adjacent in memory. Every element is summed in the same order, whatever its tile.</remarks>
internal static unsafe class TileKernel<TSimd, TVector>
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
{
    public static int Rows
    {
        [MethodImpl(Compile.Inline)]
        get => TSimd.TileRows;
    }

    public static int Columns
    {
        [MethodImpl(Compile.Inline)]
        get => 3 * TSimd.Lanes;
    }

    /// <summary>C ← αAB + βC; or, to solve, C ← L⁻¹(C − AB), where L is the lower triangle that follows A's last column.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Run(in Product tile, bool solve)
    {
        if (Rows > 4 && tile.Rows > 4)
        {
            Run<Two>(tile, solve);
        }
        else
        {
            Run<One>(tile, solve);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void Run<TQuads>(in Product tile, bool solve)
        where TQuads : struct, ICount
    {
        if (tile.Columns == Columns)
        {
            Run<TQuads, Whole>(tile, solve);
        }
        else if (tile.Columns > 2 * TSimd.Lanes)
        {
            Run<TQuads, Three>(tile, solve);
        }
        else if (tile.Columns > TSimd.Lanes)
        {
            Run<TQuads, Two>(tile, solve);
        }
        else
        {
            Run<TQuads, One>(tile, solve);
        }
    }

    [MethodImpl(Compile.Hot)]
    private static void Run<TQuads, TWidth>(in Product tile, bool solve)
        where TQuads : struct, ICount
        where TWidth : struct, ICount
    {
        // Rows past the end repeat the last one.
        nint step = tile.A.Step, last = (tile.Rows - 1) * step;
        nint row1 = Math.Min(step, last), row2 = Math.Min(2 * step, last), row3 = Math.Min(3 * step, last);
        nint row4 = 4 * step, row5 = Math.Min(5 * step, last), row6 = Math.Min(6 * step, last);
        Strip<TSimd, TVector, TWidth> c0 = default, c1 = default, c2 = default, c3 = default;
        Strip<TSimd, TVector, TWidth> c4 = default, c5 = default, c6 = default, c7 = default;
        TVector mask = Strip<TSimd, TVector, TWidth>.Mask(tile.Columns);
        double* a = tile.A.Origin, b = tile.B.Origin;
        for (int k = tile.Depth; k > 0; k--, a += tile.A.DepthStep, b += tile.B.DepthStep)
        {
            var x = Strip<TSimd, TVector, TWidth>.Load(b, mask);
            c0.AddScaled(*a, x);
            c1.AddScaled(a[row1], x);
            c2.AddScaled(a[row2], x);
            c3.AddScaled(a[row3], x);
            if (typeof(TQuads) == typeof(Two))
            {
                c4.AddScaled(a[row4], x);
                c5.AddScaled(a[row5], x);
                c6.AddScaled(a[row6], x);
                c7.AddScaled(a[last], x);
            }
        }

        double* c = tile.C;
        for (int i = 0; i < tile.Rows; i++, c += tile.Stride)
        {
            Strip<TSimd, TVector, TWidth> sum = typeof(TQuads) == typeof(One) || i < 4
                ? (i < 2 ? (i == 0 ? c0 : c1) : (i == 2 ? c2 : c3))
                : (i < 6 ? (i == 4 ? c4 : c5) : (i == 6 ? c6 : c7));
            if (!solve)
            {
                Update(tile, i, c, sum, mask);
                continue;
            }

            // A solved row is the next row of B. The sums of finished rows take in whatever is above L, and are not used again.
            var x = Strip<TSimd, TVector, TWidth>.Load(c, mask);
            x.Subtract(sum);
            x.Scale(1 / a[i * tile.A.Step]);
            x.Store(c, tile.Columns);
            c1.AddScaled(a[row1], x);
            c2.AddScaled(a[row2], x);
            c3.AddScaled(a[row3], x);
            if (typeof(TQuads) == typeof(Two))
            {
                c4.AddScaled(a[row4], x);
                c5.AddScaled(a[row5], x);
                c6.AddScaled(a[row6], x);
                c7.AddScaled(a[last], x);
            }

            a += tile.A.DepthStep;
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void Update<TWidth>(in Product tile, int i, double* c, Strip<TSimd, TVector, TWidth> sum, TVector mask)
        where TWidth : struct, ICount
    {
        sum.Scale(tile.Alpha);
        if (tile.Beta != 0)
        {
            sum.AddScaled(tile.Beta, Strip<TSimd, TVector, TWidth>.Load(c, mask));
        }

        if (i + tile.Diagonal > 0)
        {
            sum.Store(c, i + tile.Diagonal, tile.Columns);
        }
        else
        {
            sum.Store(c, tile.Columns);
        }
    }
}
