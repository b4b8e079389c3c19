namespace HpcNlp.Problems.LeastSquares;

/// <summary>Adds to a sparse Hessian, in the entries where two variables share a row of some pattern.</summary>
internal sealed class RowSquares
{
    /// <summary>A longer row would make its pairs outnumber everything else.</summary>
    private const int LongestRow = 64;

    /// <summary>Where each pair of entries of each row goes.</summary>
    private readonly int[] places;

    private RowSquares(int[] places) => this.places = places;

    public static bool Suits(SparsePattern rows) => Enumerable.Range(0, rows.RowCount).All(i => rows.Row(i).Length <= LongestRow);

    /// <summary>Null if a row is too long, or a pair has no place.</summary>
    public static RowSquares? TryCreate(SparsePattern rows, SparsePattern hessian)
    {
        if (!Suits(rows))
        {
            return null;
        }

        var places = new int[Require.ArrayLength(rows.PairCount, "The square of the Jacobian")];
        for (int i = 0, at = 0; i < rows.RowCount; i++)
        {
            for (ReadOnlySpan<int> columns = rows.Row(i); !columns.IsEmpty; columns = columns[1..])
            {
                foreach (int column in columns)
                {
                    if ((places[at++] = hessian.Find(columns[0], column)) < hessian.Starts[columns[0]])
                    {
                        return null;
                    }
                }
            }
        }

        return new RowSquares(places);
    }

    /// <summary>Adds a multiple of JᵀJ, with each column of J times its scale, if there are any.</summary>
    public void Add(double factor, RowList rows, ReadOnlySpan<double> scales, double[] hessian)
    {
        Span<double> scaled = stackalloc double[LongestRow];
        for (int i = 0, at = 0; i < rows.Pattern.RowCount; i++)
        {
            ReadOnlySpan<int> columns = rows.Pattern.Row(i);
            Span<double> slopes = rows.Row(i), row = scaled[..slopes.Length];
            for (int a = 0; a < row.Length; a++)
            {
                row[a] = scales.IsEmpty ? slopes[a] : slopes[a] * scales[columns[a]];
            }

            for (int a = 0; a < row.Length; a++)
            {
                for (int b = a; b < row.Length; b++)
                {
                    hessian[places[at++]] += factor * row[a] * row[b];
                }
            }
        }
    }

    /// <summary>Adds what a move shows of each row's Hessian, times the row's weight. It may move one variable of each row.</summary>
    public void AddChanges(ReadOnlySpan<double> weights, RowList before, double[] after, double[] moves, double[] hessian)
    {
        int[] starts = before.Pattern.Starts, columns = before.Pattern.Columns;
        for (int i = 0, first = 0; i < weights.Length; i++)
        {
            int start = starts[i], length = starts[i + 1] - start, moved = 0;
            while (moved < length && moves[columns[start + moved]] == 0)
            {
                moved++;
            }

            // An entry off the diagonal is seen from both its variables.
            double factor = moved < length ? weights[i] / moves[columns[start + moved]] : 0;
            for (int k = 0; k < length && factor != 0; k++)
            {
                var (a, b) = (Math.Min(k, moved), Math.Max(k, moved));
                double change = after[start + k] - before.Values[start + k];
                hessian[places[first + a * length - a * (a - 1) / 2 + b - a]] += (a == b ? factor : factor / 2) * change;
            }

            first += length * (length + 1) / 2;
        }
    }
}
