namespace HpcNlp.Iterates;

/// <summary>
/// Carries units through the functions. A variable's range is how far it must move to change a function by that one's size.
/// </summary>
/// <remarks>Sizes are base-2 logarithms, with NaN for one that is not known. The objective is the last row.</remarks>
internal sealed class InfluenceGraph(ScaledProblem problem)
{
    private readonly int m = problem.ConstraintCount;
    private readonly double[] rowSizes = new double[problem.ConstraintCount + 1];

    /// <summary>The derivatives that are not 0, row by row. Each links to the one before it in its column, or has −1.</summary>
    private readonly List<(int Row, int Column, int Previous, double Size)> entries = [];
    private readonly int[] rowStarts = new int[problem.ConstraintCount + 2], lastInColumn = new int[problem.VariableCount];
    private List<int> rows = [], nextRows = [];

    public static double Log(double size) => double.IsNormal(size) ? Math.Log2(Math.Abs(size)) : double.NaN;

    /// <summary>Whether no row has a slope in a variable.</summary>
    public bool IsLone(int variable) =>
        lastInColumn[variable] is var k && (k < 0 || (entries[k].Row == m && entries[k].Previous < 0));

    /// <summary>Gives each variable without a unit the one that a rule makes of its range, by a breadth-first search.</summary>
    public void Spread(Iterate iterate, double[] units, Func<int, double, double> adopt)
    {
        ListEntries(iterate);
        Array.Fill(rowSizes, double.NaN);
        for (int i = 0; i < m; i++)
        {
            rows.Add(i);
        }

        Search(iterate, units, adopt);
        rows.Add(m);
        Search(iterate, units, adopt);
    }

    private void ListEntries(Iterate iterate)
    {
        entries.Clear();
        Array.Fill(lastInColumn, -1);
        for (int i = 0; i <= m; i++)
        {
            ReadOnlySpan<int> columns = [];
            ReadOnlySpan<double> values = i < m ? iterate.Jacobian.Row(i, out columns) : iterate.Gradient;
            for (int k = 0; k < values.Length; k++)
            {
                if (double.IsNormal(values[k]))
                {
                    int j = i < m ? columns[k] : k;
                    entries.Add((i, j, lastInColumn[j], Log(values[k])));
                    lastInColumn[j] = entries.Count - 1;
                }
            }

            rowStarts[i + 1] = entries.Count;
        }
    }

    /// <summary>Takes rows and variables in turn.</summary>
    private void Search(Iterate iterate, double[] units, Func<int, double, double> adopt)
    {
        for (; rows.Count > 0; (rows, nextRows) = (nextRows, rows))
        {
            int measured = 0;
            for (int k = 0; k < rows.Count; k++)
            {
                int i = rows[k];
                bool isNew = double.IsNaN(rowSizes[i]);
                rowSizes[i] = isNew ? RowSize(i, iterate, units) : rowSizes[i];
                rows[measured] = i;
                measured += isNew && !double.IsNaN(rowSizes[i]) ? 1 : 0;
            }

            for (int k = 0; k < measured; k++)
            {
                for (int entry = rowStarts[rows[k]]; entry < rowStarts[rows[k] + 1]; entry++)
                {
                    int j = entries[entry].Column;
                    units[j] = double.IsNaN(units[j]) ? adopt(j, VisitColumn(j)) : units[j];
                }
            }

            rows.Clear();
        }
    }

    /// <summary>The largest of a row's known terms, and of its distance from a side unless its other terms explain that.</summary>
    private double RowSize(int row, Iterate iterate, double[] units)
    {
        double size = double.NaN, unknown = double.NaN;
        for (int k = rowStarts[row]; k < rowStarts[row + 1]; k++)
        {
            var (_, j, _, slope) = entries[k];
            size = double.MaxNumber(size, slope + units[j]);
            unknown = double.IsNaN(units[j]) && iterate.X[j] != 0 ? double.MaxNumber(unknown, slope + Log(iterate.X[j])) : unknown;
        }

        const double Explained = 3;
        double distance = Log(row < m ? problem.DistanceToSide(row, iterate.Constraints[row]) : iterate.Objective);
        return distance < unknown + Explained ? size : double.MaxNumber(size, distance);
    }

    /// <summary>Returns a variable's mean range over the rows whose size is known, and lists the others.</summary>
    private double VisitColumn(int variable)
    {
        double sum = 0, count = 0;
        for (int k = lastInColumn[variable]; k >= 0; k = entries[k].Previous)
        {
            var (row, _, _, slope) = entries[k];
            if (!double.IsNaN(rowSizes[row]))
            {
                (sum, count) = (sum + rowSizes[row] - slope, count + 1);
            }
            else if (row < m)
            {
                nextRows.Add(row);
            }
        }

        return sum / count;
    }
}
