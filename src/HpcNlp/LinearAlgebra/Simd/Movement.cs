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
        if (rows < 4 || columns < 2)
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

        // The last block in each direction overlaps the one before it.
        for (nint row = 0; row < rows; row += 4)
        {
            nint i = Math.Min(row, rows - 4), j = 0;
            double* from = source + i * sourceStride, to = target + i;
            for (; j + 2 < columns; j += 2, to += 2 * targetStride)
            {
                TransposeTwoColumns(from + j, sourceStride, to, targetStride);
            }

            TransposeTwoColumns(from + columns - 2, sourceStride, target + i + (columns - 2) * targetStride, targetStride);
        }
    }

    /// <summary>Writes the transpose of a 4 × 4 block somewhere else.</summary>
    [MethodImpl(Compile.Inline)]
    public static void TransposeBlock(double* from, nint fromStride, double* to, nint toStride)
    {
        TransposeTwoColumns(from, fromStride, to, toStride);
        TransposeTwoColumns(from + 2, fromStride, to + 2 * toStride, toStride);
    }

    /// <summary>Reads two columns of four rows.</summary>
    [MethodImpl(Compile.Inline)]
    public static Vector256<double> LoadTwoColumns(double* from, nint stride, out Vector256<double> second)
    {
        if (!Avx.IsSupported)
        {
            second = Vector256.Create(from[1], from[stride + 1], from[2 * stride + 1], from[3 * stride + 1]);
            return Vector256.Create(from[0], from[stride], from[2 * stride], from[3 * stride]);
        }

        var even = Avx.InsertVector128(Vector128.Load(from).ToVector256Unsafe(), Vector128.Load(from + 2 * stride), 1);
        from += stride;
        var odd = Avx.InsertVector128(Vector128.Load(from).ToVector256Unsafe(), Vector128.Load(from + 2 * stride), 1);
        second = Avx.UnpackHigh(even, odd);
        return Avx.UnpackLow(even, odd);
    }

    [MethodImpl(Compile.Inline)]
    private static void TransposeTwoColumns(double* from, nint fromStride, double* to, nint toStride)
    {
        LoadTwoColumns(from, fromStride, out Vector256<double> second).Store(to);
        second.Store(to + toStride);
    }
}
