namespace HpcNlp.Support;

/// <summary>Where the entries of a sparse matrix are, row by row, with ascending columns in each row. It never changes.</summary>
internal sealed class SparsePattern(int[] starts, int[] columns)
{
    public static SparsePattern Empty { get; } = new([0], []);

    /// <summary>The first entry of each row, and then the number of entries.</summary>
    public int[] Starts => starts;

    /// <summary>The column of each entry.</summary>
    public int[] Columns => columns;

    public int RowCount => starts.Length - 1;

    public int Count => starts[^1];

    /// <summary>The pairs of entries that share a row, each with itself too.</summary>
    public long PairCount => Enumerable.Range(0, RowCount).Sum(i => Row(i).Length * (Row(i).Length + 1L) / 2);

    /// <summary>So many rows with every one of so many columns.</summary>
    public static SparsePattern Full(int rows, int columns)
    {
        int count = Require.ArrayLength((long)rows * columns, "A dense matrix");
        return new([.. Enumerable.Range(0, rows + 1).Select(i => i * columns)], [.. Enumerable.Range(0, count).Select(k => k % columns)]);
    }

    /// <summary>Sorts entries that are listed in any order, and merges those that repeat.</summary>
    public static SparsePattern FromEntries(int rowCount, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns)
    {
        var (starts, sorted) = Group(rowCount, rows);
        int count = 0;
        for (int i = 0; i < rowCount; i++)
        {
            Span<int> row = sorted.AsSpan(starts[i]..starts[i + 1]);
            foreach (ref int entry in row)
            {
                entry = columns[entry];
            }

            row.Sort();
            starts[i] = count;
            foreach (int column in row)
            {
                if (count == starts[i] || sorted[count - 1] != column)
                {
                    sorted[count++] = column;
                }
            }
        }

        starts[rowCount] = count;
        return new SparsePattern(starts, sorted[..count]);
    }

    /// <summary>A counting sort: the positions of the keys 0, then those of the keys 1, and so on. Negative keys are left out.</summary>
    public static (int[] Starts, int[] Positions) Group(int keyCount, ReadOnlySpan<int> keys)
    {
        var starts = new int[keyCount + 1];
        foreach (int key in keys)
        {
            starts[Math.Max(key, 0)] += key >= 0 ? 1 : 0;
        }

        for (int key = 0; key < keyCount; key++)
        {
            starts[key + 1] += starts[key];
        }

        var positions = new int[starts[keyCount]];
        for (int k = keys.Length - 1; k >= 0; k--)
        {
            if (keys[k] >= 0)
            {
                positions[--starts[keys[k]]] = k;
            }
        }

        return (starts, positions);
    }

    public ReadOnlySpan<int> Row(int row) => columns.AsSpan(starts[row], starts[row + 1] - starts[row]);

    /// <summary>The position of an entry; or one before its row, if it is not there.</summary>
    public int Find(int row, int column) => starts[row] + Row(row).BinarySearch(column);

    /// <summary>Writes the row of each entry, plus an offset.</summary>
    public void WriteRows(Span<int> rows, int offset = 0)
    {
        for (int i = 0; i < RowCount; i++)
        {
            rows[starts[i]..starts[i + 1]].Fill(offset + i);
        }
    }
}
