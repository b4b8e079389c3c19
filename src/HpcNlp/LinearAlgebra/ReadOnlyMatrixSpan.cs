using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra;

/// <summary>A read-only <see cref="MatrixSpan"/>. A view that exists fits its data, which the kernels rely on.</summary>
internal readonly ref struct ReadOnlyMatrixSpan
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlyMatrixSpan(ReadOnlySpan<double> data, int rows, int columns, int stride)
    {
        Data = data[..Extent(rows, columns, stride)];
        (Rows, Columns, Stride) = (rows, columns, stride);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlyMatrixSpan(ReadOnlySpan<double> data, int rows, int columns)
        : this(data, rows, columns, columns)
    {
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlyMatrixSpan(scoped in MatrixSpan matrix)
    {
        Data = matrix.Data;
        (Rows, Columns, Stride) = (matrix.Rows, matrix.Columns, matrix.Stride);
    }

    public ReadOnlySpan<double> Data { get; }

    public int Rows { get; }

    public int Columns { get; }

    public int Stride { get; }

    public double this[int row, int column] => Data[row * Stride + column];

    /// <summary>How many elements a matrix of this shape spans.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Extent(int rows, int columns, int stride)
    {
        if ((rows | columns) < 0 || stride < columns)
        {
            ThrowBadShape();
        }

        return rows == 0 || columns == 0 ? 0 : checked((rows - 1) * stride + columns);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<double> Row(int row) => Columns == 0 ? default : Data.Slice(row * Stride, Columns);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlyMatrixSpan Block(int row, int column, int rows, int columns) =>
        new(rows == 0 || columns == 0 ? default : Data[(row * Stride + column)..], rows, columns, Stride);

    public void CopyTo(in MatrixSpan destination)
    {
        for (int i = 0; i < Rows; i++)
        {
            Row(i).CopyTo(destination.Row(i));
        }
    }

    /// <summary>Copies the diagonal and what is above it, and leaves the rest of the destination alone.</summary>
    public void CopyUpperTo(in MatrixSpan destination)
    {
        for (int i = 0; i < Rows; i++)
        {
            Row(i)[i..].CopyTo(destination.Row(i)[i..]);
        }
    }

    [DoesNotReturn]
    private static void ThrowBadShape() => throw new ArgumentException("A matrix has a negative size or too short a stride.");
}
