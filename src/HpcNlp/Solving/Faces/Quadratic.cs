using HpcNlp.Problems.LeastSquares;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Solving.Faces;

/// <summary>A symmetric matrix S + Σ wₖuₖuₖᵀ.</summary>
/// <param name="Upper">The upper triangle of S, with its whole diagonal.</param>
/// <param name="Terms">A row for each uₖ.</param>
/// <param name="Weights">w.</param>
internal sealed record Quadratic(RowList Upper, RowList Terms, double[] Weights)
{
    /// <summary>The square of a longer row is kept as a term.</summary>
    private const int LongestRow = 64;

    /// <summary>JᵀJ.</summary>
    public static Quadratic Square(RowList rows, int order)
    {
        SparsePattern upper = new PatternBuilder(order, order, isUpper: true).AddSquare(rows.Pattern, LongestRow).Build();
        var values = new double[upper.Count];
        (List<int> starts, List<int> termColumns, List<double> termValues) = ([0], [], []);
        for (int i = 0; i < rows.Pattern.RowCount; i++)
        {
            ReadOnlySpan<int> columns = rows.Pattern.Row(i);
            ReadOnlySpan<double> row = rows.Row(i);
            if (row.Length > LongestRow)
            {
                termColumns.AddRange(columns);
                termValues.AddRange(row);
                starts.Add(termColumns.Count);
                continue;
            }

            for (int a = 0; a < row.Length; a++)
            {
                for (int b = a; b < row.Length; b++)
                {
                    values[upper.Find(columns[a], columns[b])] += row[a] * row[b];
                }
            }
        }

        var terms = new RowList(new SparsePattern([.. starts], [.. termColumns]), [.. termValues]);
        return new(new(upper, values), terms, [.. Enumerable.Repeat(1.0, starts.Count - 1)]);
    }

    /// <summary>The Hessian of a model's f − yᵀc, or its negative if f is maximized.</summary>
    public static Quadratic Lagrangian(Problem problem, ReadOnlySpan<double> x, IEnumerable<double> multipliers)
    {
        Sparsity sparsity = problem.FindSparsity(withHessian: true, Array.MaxLength / 2, fitsDense: false)
            ?? throw new InsufficientMemoryException("The Hessian has too many entries.");
        var (upper, terms, sense) = (sparsity.Hessian, sparsity.Terms, problem.Maximize ? -1 : 1);
        var entries = new HessianEntries(new double[upper.Count], new double[terms.Count], new double[terms.RowCount]);
        sparsity.TryHessian(problem, x, sense, [.. multipliers.Select(y => -sense * y)], entries);
        return new(new(upper, entries.Values), new(terms, entries.TermValues), entries.TermWeights);
    }

    /// <summary>The size of each diagonal entry, without cancellation among its parts.</summary>
    public double[] DiagonalSizes()
    {
        double[] sizes = [.. Upper.Pattern.Starts[..^1].Select(start => Math.Abs(Upper.Values[start]))];
        for (int t = 0; t < Weights.Length; t++)
        {
            for (int k = Terms.Pattern.Starts[t]; k < Terms.Pattern.Starts[t + 1]; k++)
            {
                sizes[Terms.Pattern.Columns[k]] += Math.Abs(Weights[t]) * Terms.Values[k] * Terms.Values[k];
            }
        }

        return sizes;
    }

    /// <summary>The units of the variables in which those sizes are 1; or 0, for a variable that has no curvature.</summary>
    public double[] Units() => Array.ConvertAll(DiagonalSizes(), size => double.IsNormal(size) ? 1 / Math.Sqrt(size) : 0);

    /// <summary>An entry that meets a 0 in the vector is left out, since it may be infinite on a bound.</summary>
    public double[] Multiply(double[] vector)
    {
        var product = new double[vector.Length];
        for (int i = 0; i < vector.Length; i++)
        {
            for (int k = Upper.Pattern.Starts[i]; k < Upper.Pattern.Starts[i + 1]; k++)
            {
                int j = Upper.Pattern.Columns[k];
                product[i] += Times(Upper.Values[k], vector[j]);
                product[j] += j == i ? 0 : Times(Upper.Values[k], vector[i]);
            }
        }

        for (int t = 0; t < Weights.Length; t++)
        {
            int[] entries = [.. Enumerable.Range(Terms.Pattern.Starts[t], Terms.Row(t).Length)];
            double along = Times(Weights[t], entries.Sum(k => Times(Terms.Values[k], vector[Terms.Pattern.Columns[k]])));
            Array.ForEach(entries, k => product[Terms.Pattern.Columns[k]] += Times(Terms.Values[k], along));
        }

        return product;
    }

    private static double Times(double entry, double factor) => factor == 0 ? 0 : entry * factor;
}
