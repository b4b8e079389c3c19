using System.Runtime.CompilerServices;

namespace HpcNlp.Storage.Sparse;

/// <summary>A sparse matrix A, row by row.</summary>
internal readonly struct SparseRows(SparsePattern pattern, double[] values)
{
    private readonly int[] starts = pattern.Starts, columns = pattern.Columns;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Dot(int row, ReadOnlySpan<double> vector)
    {
        double sum = 0;
        for (int k = starts[row], end = starts[row + 1]; k < end; k++)
        {
            sum += values[k] * vector[columns[k]];
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddRow(int row, double factor, Span<double> sum)
    {
        for (int k = starts[row], end = factor == 0 ? 0 : starts[row + 1]; k < end; k++)
        {
            sum[columns[k]] += factor * values[k];
        }
    }

    public void ScaleColumns(ReadOnlySpan<double> factors)
    {
        for (int k = 0; k < columns.Length && !factors.IsEmpty; k++)
        {
            values[k] *= factors[columns[k]];
        }
    }
}
