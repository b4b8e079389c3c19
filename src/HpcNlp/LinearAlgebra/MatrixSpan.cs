namespace HpcNlp.LinearAlgebra;

/// <summary>A writable row-major view: element (i, j) is at <c>i * Stride + j</c> of <see cref="Data"/>.</summary>
internal readonly ref struct MatrixSpan
{
    public MatrixSpan(Span<double> data, int rows, int columns, int stride)
    {
        Data = data[..ReadOnlyMatrixSpan.Extent(rows, columns, stride)];
        (Rows, Columns, Stride) = (rows, columns, stride);
    }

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

    public static implicit operator ReadOnlyMatrixSpan(MatrixSpan matrix) =>
        new(matrix.Data, matrix.Rows, matrix.Columns, matrix.Stride);

    public Span<double> Row(int row) => Columns == 0 ? default : Data.Slice(row * Stride, Columns);

    public MatrixSpan Block(int row, int column, int rows, int columns) =>
        new(rows == 0 || columns == 0 ? default : Data[(row * Stride + column)..], rows, columns, Stride);
}
