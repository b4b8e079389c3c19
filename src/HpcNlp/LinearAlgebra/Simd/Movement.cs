using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>Moves data to where a kernel wants it.</summary>
internal static unsafe class Movement
{
    /// <summary>Asks for the cache lines of a block ahead of their use. An address that is not valid does no harm.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Prefetch(double* block, nint stride, int rows, int columns)
    {
        for (; Sse.IsSupported && rows > 0; rows--, block += stride)
        {
            for (int j = 0; j < columns; j += 8)
            {
                Sse.Prefetch0(block + j);
            }
        }
    }

    /// <summary>Writes the transpose of a source of the given shape.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Transpose(double* source, nint sourceStride, nint rows, nint columns, double* target, nint targetStride)
    {
        if (!Avx.IsSupported || rows < 4 || columns < 4)
        {
            for (nint i = 0; i < rows; i++)
            {
                for (nint j = 0; j < columns; j++)
                {
                    target[j * targetStride + i] = source[i * sourceStride + j];
                }
            }

            return;
        }

        // The last 4 × 4 block in each direction overlaps the one before it.
        for (nint row = 0; row < rows; row += 4)
        {
            nint i = Math.Min(row, rows - 4);
            for (nint column = 0; column < columns; column += 4)
            {
                nint j = Math.Min(column, columns - 4);
                double* from = source + i * sourceStride + j, to = target + j * targetStride + i;
                TransposeTwoColumns(from, sourceStride, to, targetStride);
                TransposeTwoColumns(from + 2, sourceStride, to + 2 * targetStride, targetStride);
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void TransposeTwoColumns(double* from, nint fromStride, double* to, nint toStride)
    {
        var even = Avx.InsertVector128(Vector128.Load(from).ToVector256Unsafe(), Vector128.Load(from + 2 * fromStride), 1);
        from += fromStride;
        var odd = Avx.InsertVector128(Vector128.Load(from).ToVector256Unsafe(), Vector128.Load(from + 2 * fromStride), 1);
        Avx.UnpackLow(even, odd).Store(to);
        Avx.UnpackHigh(even, odd).Store(to + toStride);
    }
}
