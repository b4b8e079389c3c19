namespace HpcNlp;

/// <summary>The entries of a Jacobian or a Hessian that may be other than 0, in the order in which a callback writes them.</summary>
/// <remarks>Entries that repeat are added up. For a Hessian, list each pair of variables in one triangle only.</remarks>
public sealed class SparsityPattern
{
    /// <summary>Copies the row and the column of each entry, which count from 0.</summary>
    public SparsityPattern(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns)
    {
        Require.Length(columns.Length, rows.Length, nameof(columns));
        (Rows, Columns) = (rows.ToArray(), columns.ToArray());
    }

    /// <summary>The number of entries.</summary>
    public int Count => Rows.Length;

    internal int[] Rows { get; }

    internal int[] Columns { get; }

    /// <summary>The same entries row by row, and the place of each of its own among those.</summary>
    internal SparsePattern Sort(int rowCount, out int[] places)
    {
        SparsePattern sorted = SparsePattern.FromEntries(rowCount, Rows, Columns);
        places = new int[Count];
        for (int k = 0; k < places.Length; k++)
        {
            places[k] = sorted.Find(Rows[k], Columns[k]);
        }

        return sorted;
    }

    internal void Validate(int rowCount, int columnCount, string name)
    {
        for (int k = 0; k < Count; k++)
        {
            if ((uint)Rows[k] >= rowCount || (uint)Columns[k] >= columnCount)
            {
                throw new ArgumentException(
                    $"Entry {k} of {name} is in row {Rows[k]} and column {Columns[k]}, but the matrix is {rowCount} × {columnCount}.",
                        name);
            }
        }
    }
}
