using HpcNlp.Problems;
using HpcNlp.Storage;

namespace HpcNlp.Iterates;

/// <summary>
/// Finds a unit for each variable, from its start, its bounds and its derivatives. Nothing here assumes that 1 is a
/// natural size, so the problem is the same in these units whatever the user's own are.
/// </summary>
/// <remarks>All sizes are kept as base-2 logarithms, with NaN for one that is not known. The objective is the last row.</remarks>
internal sealed class NaturalUnits
{
    /// <summary>Bounds this far apart are how some users say that there are none.</summary>
    private const double Boundless = 1e9;

    private readonly ScaledProblem problem;
    private readonly int n, m;
    private readonly double[] rowSizes;

    /// <summary>The entries of the Jacobian that are not 0, row by row; and their positions, column by column.</summary>
    private readonly List<(int Row, int Column, double Size)> entries = [];
    private readonly int[] rowStarts;
    private int[] columnStarts = [], byColumn = [];

    /// <summary>Takes what the user has stated, the start and the bounds say.</summary>
    /// <remarks>In a warm start many variables have converged to nearly 0, so the problem's own start speaks for it.</remarks>
    public NaturalUnits(ScaledProblem problem, Iterate start)
    {
        (this.problem, n, m) = (problem, problem.VariableCount, problem.ConstraintCount);
        (Logarithms, rowSizes, rowStarts) = (new double[n], new double[m + 1], new int[m + 2]);
        for (int j = 0; j < n; j++)
        {
            double scale = problem.Scales.Variables[j], stated = TypicalSizes.Stated(problem.Source, j) / scale;
            double first = start.IsWarm ? Math.Clamp(problem.Source.Start[j] / scale, problem.Lower[j], problem.Upper[j]) : start.X[j];
            double x = Math.Abs(first), reach = Math.Max(x, Reach(problem.Lower[j] * scale, problem.Upper[j] * scale) / scale);
            bool isChosen = x > 0 && first != problem.Lower[j] && first != problem.Upper[j];
            Logarithms[j] = Log(stated > 0 ? stated : isChosen ? Math.Sqrt(x) * Math.Sqrt(reach) : reach);
        }
    }

    public double[] Logarithms { get; }

    /// <summary>After <see cref="Spread"/>, whether there is a variable that no row has a slope in.</summary>
    public bool HasLoneVariables => Enumerable.Range(0, n).Any(IsLone);

    /// <summary>Carries units through the rows, to variables that have none: each gets the move that changes a row by its size.</summary>
    public void Spread(Iterate iterate)
    {
        ListEntries(iterate);
        Array.Fill(rowSizes, double.NaN);
        SpreadFrom([.. Enumerable.Range(0, m)], iterate);
        SpreadFrom([m], iterate);
    }

    /// <summary>Writes weights for the rows that make each as large as f.</summary>
    public void WriteRowWeights(Span<double> weights)
    {
        for (int i = 0; i < m; i++)
        {
            weights[i] = double.IsNaN(rowSizes[i]) ? 0 : Math.Pow(2, (double.IsNaN(rowSizes[m]) ? 0 : rowSizes[m]) - rowSizes[i]);
        }
    }

    /// <summary>Gives variables that no row has a slope in the units that make their curvatures alike.</summary>
    public void LevelCurvatures(IHessian hessian)
    {
        double[] curvatures = [.. Enumerable.Range(0, n).Select(j => Log(Math.Abs(hessian.Diagonal(j))))];
        double level = curvatures.Select((curvature, j) => curvature + 2 * Logarithms[j]).Where(double.IsFinite)
            .DefaultIfEmpty(double.IsNaN(rowSizes[m]) ? 0 : rowSizes[m]).Average();
        for (int j = 0; j < n; j++)
        {
            if (IsLone(j) && !double.IsNaN(curvatures[j]) && TypicalSizes.Stated(problem.Source, j) == 0)
            {
                Logarithms[j] = (level - curvatures[j]) / 2;
            }
        }
    }

    private static double Log(double size) => double.IsNormal(size) ? Math.Log2(size) : double.NaN;

    /// <summary>The size that a box suggests, or 0.</summary>
    private static double Reach(double lower, double upper) => upper - lower < Boundless ? Math.Max(-lower, upper) : 0;

    private bool IsLone(int variable) =>
        columnStarts[variable] == columnStarts[variable + 1] || entries[byColumn[columnStarts[variable]]].Row == m;

    private void ListEntries(Iterate iterate)
    {
        entries.Capacity = n + Enumerable.Range(0, m).Sum(i => iterate.Jacobian.Row(i, out _).Length);
        for (int i = 0; i <= m; i++)
        {
            ReadOnlySpan<int> columns = [];
            ReadOnlySpan<double> values = i < m ? iterate.Jacobian.Row(i, out columns) : iterate.Gradient;
            for (int k = 0; k < values.Length; k++)
            {
                if (double.IsNormal(values[k]))
                {
                    entries.Add((i, i < m ? columns[k] : k, Math.Log2(Math.Abs(values[k]))));
                }
            }

            rowStarts[i + 1] = entries.Count;
        }

        (columnStarts, byColumn) = SparsePattern.Group(n, [.. entries.Select(entry => entry.Column)]);
    }

    /// <summary>A breadth-first search from some rows, which takes rows and variables in turn.</summary>
    private void SpreadFrom(List<int> rows, Iterate iterate)
    {
        for (List<int> next = []; rows.Count > 0; (rows, next) = (next, rows))
        {
            next.Clear();
            rows.RemoveAll(i => !double.IsNaN(rowSizes[i]) || double.IsNaN(rowSizes[i] = RowSize(i, iterate)));
            foreach (int i in rows)
            {
                for (int k = rowStarts[i]; k < rowStarts[i + 1]; k++)
                {
                    if (entries[k].Column is int j && double.IsNaN(Logarithms[j]))
                    {
                        Logarithms[j] = MeanRange(j);
                        ListRowsOf(j, next);
                    }
                }
            }
        }
    }

    private void ListRowsOf(int variable, List<int> rows)
    {
        foreach (int k in byColumn.AsSpan(columnStarts[variable]..columnStarts[variable + 1]))
        {
            if (entries[k].Row < m && double.IsNaN(rowSizes[entries[k].Row]))
            {
                rows.Add(entries[k].Row);
            }
        }
    }

    /// <summary>The largest of a row's known terms and of its distance from a side.</summary>
    private double RowSize(int row, Iterate iterate)
    {
        double size = Log(row < m ? problem.DistanceToSide(row, iterate.Constraints[row]) : Math.Abs(iterate.Objective));
        for (int k = rowStarts[row]; k < rowStarts[row + 1]; k++)
        {
            size = double.MaxNumber(size, entries[k].Size + Logarithms[entries[k].Column]);
        }

        return size;
    }

    /// <summary>How far a variable must move to change a row by its size: the mean over the rows whose size is known.</summary>
    private double MeanRange(int variable)
    {
        double sum = 0, count = 0;
        foreach (int k in byColumn.AsSpan(columnStarts[variable]..columnStarts[variable + 1]))
        {
            double range = rowSizes[entries[k].Row] - entries[k].Size;
            (sum, count) = double.IsNaN(range) ? (sum, count) : (sum + range, count + 1);
        }

        return sum / count;
    }
}
