using System.Runtime.InteropServices;

namespace HpcNlp.Support;

/// <summary>Gathers the entries of a <see cref="SparsePattern"/>, singly or in lists of columns that many rows may share.</summary>
/// <param name="rowCount">The rows.</param>
/// <param name="columnCount">The columns.</param>
/// <param name="isUpper">Whether it is the upper triangle of a symmetric matrix, with the whole diagonal.</param>
internal sealed class PatternBuilder(int rowCount, int columnCount, bool isUpper)
{
    /// <summary>Each item is a column, or ~ the number of a list.</summary>
    private readonly List<int> rows = [], items = [];
    private readonly List<int[]> lists = [];

    /// <summary>In a triangle, an entry on the other side is mirrored.</summary>
    public void Add(int row, int column)
    {
        rows.Add(isUpper ? Math.Min(row, column) : row);
        items.Add(isUpper ? Math.Max(row, column) : column);
    }

    /// <summary>Adds ascending columns to a row. In a triangle, those on the other side are left out.</summary>
    public void Add(int row, int[] columns)
    {
        rows.Add(row);
        items.Add(~lists.Count);
        lists.Add(columns);
    }

    /// <summary>Adds single entries, from pairs of arrays.</summary>
    public PatternBuilder Add(IEnumerable<(int[] Rows, int[] Columns)> entries)
    {
        int count = rows.Count + entries.Sum(pair => pair.Rows.Length);
        _ = (rows.EnsureCapacity(count), items.EnsureCapacity(count));
        foreach (var (someRows, columns) in entries)
        {
            for (int k = 0; k < someRows.Length; k++)
            {
                Add(someRows[k], columns[k]);
            }
        }

        return this;
    }

    /// <summary>Adds the entries of JᵀJ, for the rows of J that are no longer than a limit.</summary>
    public PatternBuilder AddSquare(SparsePattern rowsOfJ, int longest = int.MaxValue)
    {
        for (int i = 0; i < rowsOfJ.RowCount; i++)
        {
            if (rowsOfJ.Row(i).Length <= longest && (i == 0 || !rowsOfJ.Row(i).SequenceEqual(rowsOfJ.Row(i - 1))))
            {
                int[] columns = [.. rowsOfJ.Row(i)];
                Array.ForEach(columns, row => Add(row, columns));
            }
        }

        return this;
    }

    public SparsePattern Build() =>
        TryBuild(Array.MaxLength / 2) ?? throw new InsufficientMemoryException("A matrix has too many entries.");

    /// <summary>Null if it has more than so many entries.</summary>
    public SparsePattern? TryBuild(long mostEntries)
    {
        var (itemStarts, byRow) = SparsePattern.Group(rowCount, CollectionsMarshal.AsSpan(rows));
        int[] starts = new int[rowCount + 1], lastRow = new int[columnCount];
        var entries = new List<int>(items.Count + rowCount);
        for (int i = 0; i < rowCount && entries.Count <= mostEntries; i++)
        {
            ReadOnlySpan<int> own = byRow.AsSpan(itemStarts[i]..itemStarts[i + 1]);
            if (isUpper)
            {
                entries.Add(i);
            }

            foreach (int at in own)
            {
                int item = items[at];
                ReadOnlySpan<int> columns = item < 0 ? lists[~item] : new ReadOnlySpan<int>(ref item);
                foreach (int column in columns)
                {
                    if (lastRow[column] != i + 1 && (!isUpper || column > i))
                    {
                        lastRow[column] = i + 1;
                        entries.Add(column);
                    }
                }
            }

            CollectionsMarshal.AsSpan(entries)[(own.Length > 1 ? starts[i] : entries.Count)..].Sort();
            starts[i + 1] = entries.Count;
        }

        return entries.Count <= mostEntries ? new SparsePattern(starts, [.. entries]) : null;
    }
}
