using System.Numerics;
using System.Runtime.InteropServices;

namespace HpcNlp.Problems.LeastSquares;

/// <summary>The triangle R of a QR factorization of a Jacobian, which is folded in a block of rows at a time and never stored.</summary>
internal sealed class ResidualFactor(int order)
{
    /// <summary>Single rows wait until there are so many. It is a whole number of vectors.</summary>
    private const int WaitingRows = 32;

    private readonly double[] triangle = new double[checked(order * order)];
    private int waiting;

    /// <summary>The rows that wait, column after column.</summary>
    private double[] Block => field ??= new double[order * WaitingRows];

    public void Clear()
    {
        Array.Clear(triangle);
        waiting = 0;
    }

    /// <summary>A row of R, with zeros left of the diagonal.</summary>
    public ReadOnlySpan<double> Row(int row)
    {
        Flush();
        return triangle.AsSpan(row * order, order);
    }

    /// <summary>R, as a view.</summary>
    public RowList ToRows()
    {
        Flush();
        return new(SparsePattern.Full(order, order), triangle);
    }

    public void AddRow(ReadOnlySpan<double> row, double factor = 1)
    {
        double[] block = Block;
        for (int j = 0; j < row.Length; j++)
        {
            block[j * WaitingRows + waiting] = factor * row[j];
        }

        if (++waiting == WaitingRows)
        {
            Flush();
        }
    }

    public void AddRows(RowList rows)
    {
        Span<double> row = order <= 256 ? stackalloc double[order] : new double[order];
        for (int i = 0; i < rows.Pattern.RowCount; i++)
        {
            row.Clear();
            Lanes.Scatter(rows.Row(i), rows.Pattern.Row(i), row);
            AddRow(row);
        }
    }

    /// <summary>Folds in a block of rows by Householder reflections, which destroy it.</summary>
    /// <param name="columns">The block, column after column. Lanes past its last row hold 0.</param>
    /// <param name="stride">The vectors from one column to the next.</param>
    /// <param name="length">The vectors in a column.</param>
    public void AddBlock(Span<Vector<double>> columns, int stride, int length)
    {
        for (int j = 0; j < order; j++)
        {
            Span<Vector<double>> reflector = columns.Slice(j * stride, length);
            Span<double> row = triangle.AsSpan(j * order, order);
            double below = Lanes.Dot(reflector, reflector);
            if (below == 0)
            {
                continue;
            }

            double norm = Math.CopySign(Math.Sqrt(row[j] * row[j] + below), row[j]);
            double head = row[j] + norm;
            double factor = 1 / (norm * head);
            row[j] = -norm;
            for (int k = j + 1; k < order; k++)
            {
                Span<Vector<double>> column = columns.Slice(k * stride, length);
                double overlap = factor * (head * row[k] + Lanes.Dot(reflector, column));
                row[k] -= overlap * head;
                Lanes.Scale(-overlap, reflector, column, adds: true);
            }
        }
    }

    private void Flush()
    {
        if (waiting == 0)
        {
            return;
        }

        int length = Lanes.VectorsFor(waiting);
        for (int j = 0; j < order; j++)
        {
            Block.AsSpan(j * WaitingRows + waiting, length * Vector<double>.Count - waiting).Clear();
        }

        waiting = 0;
        AddBlock(MemoryMarshal.Cast<double, Vector<double>>(Block.AsSpan()), WaitingRows / Vector<double>.Count, length);
    }
}
