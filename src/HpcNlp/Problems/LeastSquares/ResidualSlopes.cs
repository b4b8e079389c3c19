using System.Numerics.Tensors;
using HpcNlp.Problems.Differences;

namespace HpcNlp.Problems.LeastSquares;

/// <summary>The Jacobian of the weighted residuals of a <see cref="LeastSquaresProblem"/>: dense, or in its pattern.</summary>
internal sealed class ResidualSlopes : IColumnWriter
{
    private readonly LeastSquaresProblem problem;
    private readonly VectorFunction evaluate;
    private readonly double[] entries, units, written = [];

    /// <summary>Where each entry of the callback goes in the pattern.</summary>
    private readonly int[] places = [];

    public ResidualSlopes(LeastSquaresProblem problem)
    {
        this.problem = problem;
        if (problem.ResidualPattern is { } declared)
        {
            declared.Validate(problem.ResidualCount, problem.VariableCount, nameof(problem.ResidualPattern));
            Pattern = declared.Sort(problem.ResidualCount, out places);
            written = new double[places.Length];
        }

        long count = Pattern?.Count ?? (long)problem.ResidualCount * problem.VariableCount;
        entries = new double[Require.ArrayLength(count, "The Jacobian of the residuals")];
        units = [.. Enumerable.Range(0, problem.VariableCount).Select(j => TypicalSizes.Guess(problem, j, problem.Start[j]))];
        evaluate = (x, values) =>
        {
            Evaluations++;
            problem.WriteResiduals(x, values);
        };
    }

    public SparsePattern? Pattern { get; }

    public double[] Entries => entries;

    /// <summary>Those that differences have taken.</summary>
    public int Evaluations { get; private set; }

    private AdaptiveDifferences Differences => field ??= new(problem.VariableCount, problem.ResidualCount) { AreAlike = true };

    private ColouredDifferences Coloured => field ??= new(Pattern!, problem.VariableCount, entries, areAlike: true);

    public Span<double> Row(int row) =>
        Pattern is null ? entries.AsSpan(row * units.Length, units.Length) : new RowList(Pattern, entries).Row(row);

    public void Evaluate(ReadOnlySpan<double> x, ReadOnlySpan<double> residuals)
    {
        Array.Clear(entries);
        if (problem.ResidualJacobian is { } given)
        {
            Array.Clear(written);
            given(x, Pattern is null ? entries : written);
            Lanes.Scatter(written, places, entries);
            for (int i = 0; i < residuals.Length; i++)
            {
                if (problem.Multiplier(i) is not 1 and var multiplier)
                {
                    TensorPrimitives.Multiply(Row(i), multiplier, Row(i));
                }
            }
        }
        else if (Pattern is null)
        {
            Differences.Differentiate(evaluate, problem, x, residuals, units, this);
        }
        else
        {
            Coloured.Differentiate(evaluate, problem, x, residuals, units);
        }
    }

    /// <summary>Adds a multiple of a row to a vector over all the variables.</summary>
    public void AddRow(int row, double factor, Span<double> sum)
    {
        Span<double> slopes = Row(row);
        if (Pattern is null)
        {
            TensorPrimitives.MultiplyAdd(slopes, factor, sum, sum);
            return;
        }

        ReadOnlySpan<int> columns = Pattern.Row(row);
        for (int k = 0; k < slopes.Length; k++)
        {
            sum[columns[k]] += factor * slopes[k];
        }
    }

    void IColumnWriter.SetColumn(int variable, ReadOnlySpan<double> derivatives)
    {
        for (int i = 0; i < derivatives.Length; i++)
        {
            entries[i * units.Length + variable] = derivatives[i];
        }
    }
}
