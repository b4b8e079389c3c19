using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra;

/// <summary>A writable row-major view: element (i, j) is at <c>i * Stride + j</c> of <see cref="Data"/>.</summary>
internal readonly ref struct MatrixSpan
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public MatrixSpan(Span<double> data, int rows, int columns, int stride)
    {
        Data = data[..ReadOnlyMatrixSpan.Extent(rows, columns, stride)];
        (Rows, Columns, Stride) = (rows, columns, stride);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public MatrixSpan(Span<double> data, int rows, int columns)
        : this(data, rows, columns, columns)
    {
    }

    /// <summary>From the first element to the last. What lies between the rows belongs to someone else.</summary>
    public Span<double> Data { get; }

    public int Rows { get; }

    public int Columns { get; }

    public int Stride { get; }

    public ref double this[int row, int column] => ref Data[row * Stride + column];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static implicit operator ReadOnlyMatrixSpan(scoped in MatrixSpan matrix) => new(matrix);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Row(int row) => Columns == 0 ? default : Data.Slice(row * Stride, Columns);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public MatrixSpan Block(int row, int column, int rows, int columns) =>
        new(rows == 0 || columns == 0 ? default : Data[(row * Stride + column)..], rows, columns, Stride);
}
