namespace HpcNlp.Problems.Differences;

/// <summary>
/// Differences for a sparse Jacobian. Variables that share no row have one colour and are moved together (A. R. Curtis, M. J. D.
/// Powell and J. K. Reid, 1974).
/// </summary>
/// <remarks>Each colour is one variable t of a smaller problem, which is differenced at t = 1 like any other.</remarks>
internal sealed class ColouredDifferences : IColumnWriter
{
    private readonly SparsePattern pattern;
    private readonly int[] colours, rowOfEntry, entryStarts, entriesByColour;
    private readonly double[] centre, moves, point, ones;
    private readonly AdaptiveDifferences differences;
    private readonly CallbackProblem domain;
    private readonly BlackBox function;
    private readonly double[] entries;
    private (VectorFunction Rows, Problem Bounds)? present;

    /// <param name="pattern">The Jacobian's.</param>
    /// <param name="variableCount">n.</param>
    /// <param name="entries">Where its entries are written.</param>
    /// <param name="areAlike">As for <see cref="CentralSteps"/>.</param>
    public ColouredDifferences(SparsePattern pattern, int variableCount, double[] entries, bool areAlike = false)
    {
        (this.pattern, this.entries) = (pattern, entries);
        rowOfEntry = new int[pattern.Count];
        pattern.WriteRows(rowOfEntry);
        colours = Colour(pattern, variableCount);
        ones = [.. Enumerable.Repeat(1.0, colours.Max() + 1)];
        (entryStarts, entriesByColour) = SparsePattern.Group(ones.Length, Array.ConvertAll(pattern.Columns, j => colours[j]));
        (centre, moves, point) = (new double[variableCount], new double[variableCount], new double[variableCount]);
        differences = new AdaptiveDifferences(ones.Length, pattern.RowCount, areAlike: areAlike);
        domain = new CallbackProblem(ones, _ => 0);
        function = new BlackBox(Evaluate);
    }

    /// <summary>Starts on a new problem.</summary>
    public void Reset() => differences.Reset();

    public void Differentiate(
        VectorFunction rows, Problem source, ReadOnlySpan<double> x, ReadOnlySpan<double> values, ReadOnlySpan<double> units)
    {
        present = (rows, source);
        x.CopyTo(centre);
        domain.Lower.Clear();
        domain.Upper.Fill(2);
        for (int j = 0; j < x.Length; j++)
        {
            // Each variable moves towards its roomier side. The other side may then limit the step back of its whole colour.
            double above = source.Upper[j] - x[j], below = x[j] - source.Lower[j];
            double move = Math.Min(Math.Max(Math.Abs(x[j]), units[j]), Math.Max(above, below));
            moves[j] = above >= below ? move : -move;
            domain.Lower[colours[j]] = Math.Max(domain.Lower[colours[j]], move > 0 ? 1 - Math.Min(above, below) / move : 0);
        }

        differences.Differentiate(function, domain, ones, values, ones, this);
    }

    void IColumnWriter.SetColumn(int variable, ReadOnlySpan<double> derivatives)
    {
        foreach (int k in entriesByColour.AsSpan(entryStarts[variable]..entryStarts[variable + 1]))
        {
            entries[k] = moves[pattern.Columns[k]] is not 0 and var move ? derivatives[rowOfEntry[k]] / move : 0;
        }
    }

    /// <summary>Gives each variable in turn the first colour that none of its rows has.</summary>
    public static int[] Colour(SparsePattern pattern, int variableCount)
    {
        var rowOfEntry = new int[pattern.Count];
        pattern.WriteRows(rowOfEntry);
        var (starts, byColumn) = SparsePattern.Group(variableCount, pattern.Columns);
        int[] result = new int[variableCount], lastBlocked = [.. Enumerable.Repeat(-1, variableCount + 1)];
        for (int j = 0; j < variableCount; j++)
        {
            foreach (int entry in byColumn.AsSpan(starts[j]..starts[j + 1]))
            {
                foreach (int earlier in pattern.Columns.AsSpan(pattern.Starts[rowOfEntry[entry]]..entry))
                {
                    lastBlocked[result[earlier]] = j;
                }
            }

            result[j] = lastBlocked.AsSpan().IndexOfAnyExcept(j);
        }

        return result;
    }

    private void Evaluate(ReadOnlySpan<double> t, Span<double> values)
    {
        var (rows, source) = present ?? throw new InvalidOperationException("Nothing is being differentiated.");
        for (int j = 0; j < point.Length; j++)
        {
            point[j] = Math.Clamp(centre[j] + (t[colours[j]] - 1) * moves[j], source.Lower[j], source.Upper[j]);
        }

        rows(point, values);
    }
}
