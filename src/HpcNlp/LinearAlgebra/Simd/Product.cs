using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>An operand of a product: element (i, k), with k along the inner products, is at <c>i * Step + k * DepthStep</c>.</summary>
/// <remarks>A packed operand is stored tile after tile, so that holds within a tile, and the tile of i is at <c>i * TileStep</c>.</remarks>
internal unsafe struct Factor(double* origin, nint step, nint depthStep)
{
    public double* Origin = origin;
    public nint Step = step, DepthStep = depthStep, TileStep = step;

    /// <summary>The rows of a row-major matrix.</summary>
    [MethodImpl(Compile.Inline)]
    public static Factor Rows(double* origin, nint stride) => new(origin, stride, 1);

    /// <summary>The columns of a row-major matrix.</summary>
    [MethodImpl(Compile.Inline)]
    public static Factor Columns(double* origin, nint stride) => new(origin, 1, stride);
}

/// <summary>C ← αAB + βC, whether a whole product, one thread's block of it, or one tile.</summary>
internal unsafe struct Product(double alpha, Factor a, Factor b, double beta, double* c, nint stride, int rows, int columns, int depth)
{
    /// <summary>The rows of A and the columns of B.</summary>
    public Factor A = a, B = b;

    public double Alpha = alpha, Beta = beta;
    public double* C = c;
    public nint Stride = stride;
    public int Rows = rows, Columns = columns, Depth = depth;

    /// <summary>Element (i, j) of C takes part only if j − i is at least this: 0 for an upper triangle.</summary>
    public int Diagonal = int.MinValue / 2;

    /// <summary>Narrows the product to a block of C that starts on a tile.</summary>
    [MethodImpl(Compile.Inline)]
    public void Narrow(int row, int column, int rows, int columns)
    {
        A.Origin += row * A.TileStep;
        B.Origin += column * B.TileStep;
        C += row * Stride + column;
        Diagonal += row - column;
        Rows = Math.Min(rows, columns - Diagonal);
        Columns = columns;
    }
}
