using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.Simplex;

/// <summary>The basis of Au − s = 0. Variable j &lt; n is uⱼ, and variable n + i is sᵢ.</summary>
/// <remarks>
/// A row is tight when its sᵢ is not basic. Only the square block of A in the tight rows and basic columns is inverted, so the
/// order is at most min(m, n). Each basic variable is listed under one row: sᵢ under its own, a uⱼ under a tight one.
/// </remarks>
internal sealed class Basis
{
    private readonly DenseAlgebra algebra;
    private readonly int n;

    /// <summary>Minus the inverse of the block, with a row for each basic column and a column for each tight row.</summary>
    private readonly Matrix inverse;

    /// <summary>The entries of A in the basic columns, for each row that is not tight.</summary>
    private readonly Matrix loose;
    private readonly int[] basicColumns, tightRows, looseRows, listed;
    private readonly double[] byRow, byColumn, byLooseRow;
    private int m, order;

    public Basis(DenseAlgebra algebra, int variableCount, int rowCapacity)
    {
        (this.algebra, n) = (algebra, variableCount);
        int capacity = Math.Min(n, rowCapacity) + 1;
        (inverse, loose) = (Matrix.Padded(capacity, capacity), Matrix.Padded(rowCapacity, capacity));
        (basicColumns, tightRows, listed) = (new int[capacity], new int[capacity], new int[rowCapacity]);
        (byRow, byColumn) = (new double[capacity], new double[capacity]);
        (looseRows, byLooseRow) = (new int[rowCapacity], new double[rowCapacity]);
    }

    /// <summary>The basic variables, each under its row.</summary>
    public ReadOnlySpan<int> Variables => listed.AsSpan(0, m);

    /// <summary>Makes s the basis.</summary>
    public void Reset(int rowCount)
    {
        (m, order) = (rowCount, 0);
        for (int i = 0; i < m; i++)
        {
            (listed[i], looseRows[i]) = (n + i, i);
        }
    }

    /// <summary>Adds a multiple of a variable's column of [A −I] to a residual.</summary>
    public void AddColumn(in ReadOnlyMatrixSpan a, int variable, double factor, Span<double> residual)
    {
        if (variable >= n)
        {
            residual[variable - n] -= factor;
            return;
        }

        for (int i = 0; i < residual.Length; i++)
        {
            residual[i] += factor * a[i, variable];
        }
    }

    /// <summary>Turns a residual Au − s into the changes in <see cref="Variables"/> that remove it.</summary>
    public void Solve(Span<double> residual)
    {
        Span<double> changes = byColumn.AsSpan(0, order);
        algebra.Multiply(inverse.Block(0, 0, order, order), Gather(residual, order), changes);
        algebra.Multiply(loose.Block(0, 0, m - order, order), changes, byLooseRow.AsSpan(0, m - order));
        for (int q = 0; q < m - order; q++)
        {
            residual[looseRows[q]] += byLooseRow[q];
        }

        for (int p = 0; p < order; p++)
        {
            residual[tightRows[p]] = changes[p];
        }
    }

    /// <summary>Changes y in the tight rows so that the price of each basic uⱼ rises by the given amount.</summary>
    public void RaisePrices(ReadOnlySpan<double> amounts, Span<double> y)
    {
        for (int p = 0; p < order; p++)
        {
            byColumn[p] = amounts[basicColumns[p]];
        }

        AddTransposedSolution(y);
    }

    /// <summary>The change in y that raises by one the price of the variable under a row, and no other basic price.</summary>
    public void Edge(int row, Span<double> edge)
    {
        edge.Clear();
        if (listed[row] < n)
        {
            byColumn.AsSpan(0, order).Clear();
            byColumn[tightRows.AsSpan(0, order).IndexOf(row)] = 1;
        }
        else
        {
            edge[row] = 1;
            loose.Row(LooseSlot(row))[..order].CopyTo(byColumn);
        }

        AddTransposedSolution(edge);
    }

    /// <summary>Replaces the variable under a row, given its <see cref="Edge"/> and the solved column of the new one.</summary>
    public void Exchange(in ReadOnlyMatrixSpan a, int row, int entering, ReadOnlySpan<double> edge, ReadOnlySpan<double> column)
    {
        int leaving = listed[row], width = order;
        if (leaving >= n)
        {
            (int place, int last) = (LooseSlot(row), m - order - 1);
            (looseRows[place], tightRows[width++]) = (looseRows[last], row);
            loose.Row(last)[..order].CopyTo(loose.Row(place));
            for (int p = 0; p < order; p++)
            {
                inverse[p, order] = 0;
            }
        }

        Span<double> pivotRow = Gather(edge, width);
        algebra.Scale(-1 / column[row], pivotRow, pivotRow);
        for (int p = 0; p < order; p++)
        {
            algebra.AddScaled(column[tightRows[p]], pivotRow, inverse.Row(p)[..width]);
        }

        int slot = tightRows.AsSpan(0, width).IndexOf(row);
        if (entering < n)
        {
            (basicColumns[slot], listed[row], order) = (entering, entering, width);
            pivotRow.CopyTo(inverse.Row(slot));
            for (int q = 0; q < m - order; q++)
            {
                loose[q, slot] = a[looseRows[q], entering];
            }
        }
        else
        {
            Release(a, entering - n, slot, width - 1);
        }
    }

    /// <summary>Drops a tight row and the basic column in a slot, filling their places from the last slot.</summary>
    private void Release(in ReadOnlyMatrixSpan a, int row, int slot, int last)
    {
        if (slot < last)
        {
            basicColumns[slot] = basicColumns[last];
            inverse.Row(last)[..(last + 1)].CopyTo(inverse.Row(slot));
            for (int q = 0; q < m - last - 1; q++)
            {
                loose[q, slot] = loose[q, last];
            }
        }

        int place = tightRows.AsSpan(0, last + 1).IndexOf(row);
        (tightRows[place], listed[row], order) = (tightRows[last], n + row, last);
        looseRows[m - order - 1] = row;
        for (int p = 0; p < order; p++)
        {
            inverse[p, place] = inverse[p, last];
            listed[tightRows[p]] = basicColumns[p];
            loose[m - order - 1, p] = a[row, basicColumns[p]];
        }
    }

    private int LooseSlot(int row) => looseRows.AsSpan(0, m - order).IndexOf(row);

    private Span<double> Gather(ReadOnlySpan<double> values, int count)
    {
        for (int p = 0; p < count; p++)
        {
            byRow[p] = values[tightRows[p]];
        }

        return byRow.AsSpan(0, count);
    }

    private void AddTransposedSolution(Span<double> y)
    {
        Span<double> sums = Gather(y, order);
        algebra.AddTransposedProduct(1, inverse.Block(0, 0, order, order), byColumn.AsSpan(0, order), sums);
        for (int p = 0; p < order; p++)
        {
            y[tightRows[p]] = sums[p];
        }
    }
}
