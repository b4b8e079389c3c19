namespace HpcNlp.Iterates;

/// <summary>
/// Carries units through the functions. A variable's range is how far it must move to change a function by that one's size.
/// </summary>
/// <remarks>Sizes are base-2 logarithms, with NaN for one that is not known. The objective is the last row.</remarks>
internal sealed class InfluenceGraph(ScaledProblem problem)
{
    private readonly int m = problem.ConstraintCount;
    private readonly bool[] isSized = new bool[problem.ConstraintCount + 1];
    private readonly Tally[] columns = new Tally[problem.VariableCount];

    /// <summary>
    /// The entries of the rows that have had no size at first sight. Each links to the one before it in its column, or has −1.
    /// </summary>
    private readonly List<(int Row, int Previous)> waiting = [];

    /// <summary>The variables without a unit that the rows of this round have given a range.</summary>
    private readonly List<int> reached = [];

    public static double Log(double size) => double.IsNormal(size) ? Math.Log2(Math.Abs(size)) : double.NaN;

    /// <summary>Whether no row has a slope in a variable that had no unit.</summary>
    public bool IsLone(int variable) => !columns[variable].IsInRow;

    /// <summary>Gives each variable without a unit the one that a rule makes of its mean range, by a breadth-first search.</summary>
    public void Spread(Iterate iterate, double[] units, Func<int, double, double> adopt)
    {
        Array.Clear(isSized);
        Array.Fill(columns, new Tally { LastWaiting = -1 });
        waiting.Clear();
        for (int i = 0; i < m; i++)
        {
            Visit(i, iterate, units, mayWait: true);
        }

        Search(iterate, units, adopt);
        Visit(m, iterate, units, mayWait: false);
        Search(iterate, units, adopt);
    }

    /// <summary>Takes variables and rows in turn.</summary>
    private void Search(Iterate iterate, double[] units, Func<int, double, double> adopt)
    {
        while (reached.Count > 0)
        {
            int count = reached.Count;
            foreach (int j in reached)
            {
                units[j] = adopt(j, columns[j].RangeSum / columns[j].RangeCount);
            }

            for (int k = 0; k < count; k++)
            {
                for (int entry = columns[reached[k]].LastWaiting; entry >= 0; entry = waiting[entry].Previous)
                {
                    Visit(waiting[entry].Row, iterate, units, mayWait: false);
                }
            }

            reached.RemoveRange(0, count);
        }
    }

    /// <summary>
    /// Gives a range to each variable of a row that has no unit, if the row has a size. Otherwise it may wait for theirs.
    /// </summary>
    private void Visit(int row, Iterate iterate, double[] units, bool mayWait)
    {
        if (isSized[row])
        {
            return;
        }

        ReadOnlySpan<int> indices = [];
        ReadOnlySpan<double> slopes = row < m ? iterate.Jacobian.Row(row, out indices) : iterate.Gradient;
        double size = RowSize(row, slopes, indices, iterate, units);
        isSized[row] = !double.IsNaN(size);
        for (int k = 0; k < slopes.Length; k++)
        {
            int j = row < m ? indices[k] : k;
            if (!double.IsNaN(units[j]) || !double.IsNormal(slopes[k]))
            {
                continue;
            }

            ref Tally column = ref columns[j];
            column.IsInRow |= row < m;
            if (isSized[row])
            {
                column.RangeSum += size - Log(slopes[k]);
                if (column.RangeCount++ == 0)
                {
                    reached.Add(j);
                }
            }
            else if (mayWait)
            {
                waiting.Add((row, column.LastWaiting));
                column.LastWaiting = waiting.Count - 1;
            }
        }
    }

    /// <summary>The largest of a row's known terms, and of its distance from a side unless its other terms explain that.</summary>
    private double RowSize(int row, ReadOnlySpan<double> slopes, ReadOnlySpan<int> indices, Iterate iterate, double[] units)
    {
        double size = double.NaN, unknown = 0;
        for (int k = 0; k < slopes.Length; k++)
        {
            int j = row < m ? indices[k] : k;
            if (double.IsNaN(units[j]))
            {
                unknown = double.MaxNative(unknown, Math.Abs(slopes[k] * iterate.X[j]));
            }
            else if (slopes[k] != 0)
            {
                size = double.MaxNumber(size, Log(slopes[k]) + units[j]);
            }
        }

        const double Explained = 8;
        double distance = row < m ? problem.DistanceToSide(row, iterate.Constraints[row]) : Math.Abs(iterate.Objective);
        return distance < Explained * unknown ? size : double.MaxNumber(size, Log(distance));
    }

    /// <summary>What the rows have shown of one variable.</summary>
    private struct Tally
    {
        public double RangeSum;
        public int RangeCount, LastWaiting;
        public bool IsInRow;
    }
}
