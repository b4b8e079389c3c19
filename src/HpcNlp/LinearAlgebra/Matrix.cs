using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace HpcNlp.LinearAlgebra;

/// <summary>Storage for a row-major matrix. A large one is not cleared, so pages that are never used cost no memory.</summary>
internal sealed class Matrix
{
    private const int CacheLine = 8; // in doubles

    /// <summary>Below this many elements, pinning and padding cost more than alignment gains.</summary>
    private const int AlignedFrom = 4096;

    private readonly double[] storage;
    private readonly int offset;

    private Matrix(int rows, int columns, int stride)
    {
        (Rows, Columns, Stride) = (rows, columns, stride);
        int length = checked(rows * stride);
        if (length < AlignedFrom)
        {
            storage = new double[length];
            return;
        }

        storage = GC.AllocateUninitializedArray<double>(length + CacheLine, pinned: true);
        offset = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(storage, 0) / sizeof(double) & (CacheLine - 1));
    }

    public int Rows { get; }

    public int Columns { get; }

    public int Stride { get; }

    public MatrixSpan Span
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(storage.AsSpan(offset), Rows, Columns, Stride);
    }

    public ref double this[int row, int column] => ref storage[offset + row * Stride + column];

    /// <summary>Rows with no gaps between them: the layout that callbacks fill.</summary>
    public static Matrix Contiguous(int rows, int columns) => new(rows, columns, columns);

    /// <summary>Long rows start on a cache line, an odd number of lines apart so that a column uses every cache set.</summary>
    public static Matrix Padded(int rows, int columns) =>
        new(rows, columns, columns < 4 * CacheLine ? columns : ((columns + CacheLine - 1) / CacheLine | 1) * CacheLine);

    /// <summary>Copies the upper triangle of a matrix of the same order. What is then below the diagonal is undefined.</summary>
    public void TakeUpper(Matrix source)
    {
        if (Stride == source.Stride && Columns < 4 * CacheLine)
        {
            source.Span.Data.CopyTo(Span.Data);
        }
        else
        {
            ((ReadOnlyMatrixSpan)source.Span).CopyUpperTo(Span);
        }
    }

    /// <summary>Copies the upper triangle of a square matrix to the lower, a strip at a time.</summary>
    public unsafe void MirrorUpper()
    {
        const int Strip = 8;
        fixed (double* entries = Span.Data)
        {
            for (int first = 0; first < Rows; first += Strip)
            {
                int size = Math.Min(Strip, Rows - first);
                double* corner = entries + (nint)first * Stride + first;
                for (int i = 1; i < size; i++)
                {
                    for (int j = 0; j < i; j++)
                    {
                        corner[i * Stride + j] = corner[j * Stride + i];
                    }
                }

                Simd.Movement.Transpose(corner + size, Stride, size, Rows - first - size, corner + size * Stride, Stride);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Row(int row) => storage.AsSpan(offset + row * Stride, Columns);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public MatrixSpan Block(int row, int column, int rows, int columns) =>
        new(rows == 0 || columns == 0 ? default : storage.AsSpan(offset + row * Stride + column), rows, columns, Stride);
}
