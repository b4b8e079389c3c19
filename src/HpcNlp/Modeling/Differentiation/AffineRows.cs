namespace HpcNlp.Modeling.Differentiation;

/// <summary>The short affine constraints of a tape as one sparse matrix, which is read in the order of memory.</summary>
internal sealed class AffineRows
{
    /// <summary>A longer row repays a visit to its own arrays.</summary>
    private const int Longest = 7;

    private readonly (int Row, int End, double Constant)[] rows;
    private readonly Term[] entries;

    public AffineRows(Polynomial[] constraints)
    {
        (List<(int, int, double)> stacked, List<Term> terms, List<int> others) = ([], [], []);
        for (int i = 0; i < constraints.Length; i++)
        {
            if (constraints[i] is not { IsAffine: true, Variables.Length: <= Longest } row)
            {
                others.Add(i);
                continue;
            }

            for (int k = 0; k < row.Variables.Length; k++)
            {
                terms.Add(new Term(row.Variables[k], row.Coefficients[k]));
            }

            stacked.Add((i, terms.Count, row.Constant));
        }

        (rows, entries, Others) = ([.. stacked], [.. terms], [.. others]);
    }

    /// <summary>The constraints that it leaves out.</summary>
    public int[] Others { get; }

    public void Write(ReadOnlySpan<double> x, Span<double> values)
    {
        int k = 0;
        foreach (var (row, end, constant) in rows)
        {
            double sum = 0;
            for (; k < end; k++)
            {
                sum += entries[k].Weight * x[entries[k].Slot];
            }

            values[row] = constant + sum;
        }
    }
}
