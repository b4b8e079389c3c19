using HpcNlp.Support;

namespace HpcNlp.C.Api;

/// <summary>A matrix by rows, in which each entry stands once.</summary>
internal sealed class SparseMatrix
{
    private readonly SparsePattern pattern;

    private SparseMatrix(SparsityPattern entries, ReadOnlySpan<double> values, int rowCount)
    {
        pattern = entries.Sort(rowCount, out int[] places);
        (Rows, Values) = (new int[pattern.Count], new double[pattern.Count]);
        pattern.WriteRows(Rows);
        for (int k = 0; k < places.Length; k++)
        {
            Values[places[k]] += values[k];
        }
    }

    public int[] Rows { get; }

    public int[] Columns => pattern.Columns;

    public double[] Values { get; }

    public static SparseMatrix Read(in PatternInput pattern, in CallerArray values, int rowCount, int columnCount, string name)
    {
        SparsityPattern entries = pattern.Read(name) ?? new([], []);
        entries.Validate(rowCount, columnCount, name);
        Require.Finite(values.Exactly(name, entries.Count), name);
        return new(entries, values.Span(name), rowCount);
    }

    /// <summary>The upper triangle of a matrix that is symmetric but for rounding, or has only zeros below its diagonal.</summary>
    public SparseMatrix UpperTriangle(string name)
    {
        const double Rounding = 1e-6;
        int[] all = [.. Enumerable.Range(0, Values.Length)];
        if (Array.Exists(all, k => Rows[k] > Columns[k] && Values[k] != 0))
        {
            foreach (int k in all)
            {
                (int i, int j) = (Rows[k], Columns[k]);
                double mirror = At(j, i), size = Math.Max(Math.Abs(Values[k]), Math.Sqrt(Math.Abs(At(i, i) * At(j, j))));
                if (Math.Abs(Values[k] - mirror) > Rounding * size)
                {
                    throw new ArgumentException(FormattableString.Invariant(
                        $"{name} must be symmetric or an upper triangle, but has {Values[k]} at ({i}, {j}) and {mirror} at ({j}, {i})."));
                }
            }
        }

        int[] upper = Array.FindAll(all, k => Rows[k] <= Columns[k]);
        var entries = new SparsityPattern(Array.ConvertAll(upper, k => Rows[k]), Array.ConvertAll(upper, k => Columns[k]));
        return new(entries, Array.ConvertAll(upper, k => Values[k]), pattern.RowCount);
    }

    public double At(int row, int column) =>
        pattern.Row(row).BinarySearch(column) is >= 0 and var place ? Values[pattern.Starts[row] + place] : 0;

    public void Multiply(ReadOnlySpan<double> x, Span<double> product)
    {
        product.Clear();
        for (int k = 0; k < Values.Length; k++)
        {
            product[Rows[k]] += Values[k] * x[Columns[k]];
        }
    }

    /// <summary>Multiplies by the symmetric matrix of which this is a triangle.</summary>
    public void MultiplySymmetric(ReadOnlySpan<double> x, Span<double> product)
    {
        Multiply(x, product);
        for (int k = 0; k < Values.Length; k++)
        {
            product[Columns[k]] += Rows[k] == Columns[k] ? 0 : Values[k] * x[Rows[k]];
        }
    }
}
