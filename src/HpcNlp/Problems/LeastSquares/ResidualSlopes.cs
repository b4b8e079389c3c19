using System.Numerics.Tensors;
using HpcNlp.Problems.Differences;

namespace HpcNlp.Problems.LeastSquares;

/// <summary>The Jacobian of the weighted residuals of a <see cref="LeastSquaresProblem"/>: dense, or in its pattern.</summary>
internal sealed class ResidualSlopes : IColumnWriter
{
    private readonly LeastSquaresProblem problem;
    private readonly double[] entries, written = [];
    private DifferenceSettings settings;
    private AdaptiveDifferences? differences;
    private BlackBox? functions;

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
        settings = new DifferenceSettings(new Clock())
        {
            Units = [.. Enumerable.Range(0, problem.VariableCount).Select(j => TypicalSizes.Guess(problem, j, problem.Start[j]))],
        };
    }

    public SparsePattern? Pattern { get; }

    public double[] Entries => entries;

    /// <summary>Those of the solve, once there is one.</summary>
    public DifferenceSettings Settings { get => settings; set => (settings, differences, functions) = (value, null, null); }

    private BlackBox Functions => functions ??=
        new(problem.WriteWeighted, settings, problem.IsThreadSafe, problem.ResidualsAtMany is null ? null : problem.WriteWeightedAtMany);

    private AdaptiveDifferences Differences => differences ??= new(problem.VariableCount, problem.ResidualCount, settings, areAlike: true);

    private ColouredDifferences Coloured => field ??= new(Pattern!, problem.VariableCount, entries, areAlike: true);

    public Span<double> Row(int row) =>
        Pattern is null ? entries.AsSpan(row * problem.VariableCount, problem.VariableCount) : new RowList(Pattern, entries).Row(row);

    public void Evaluate(ReadOnlySpan<double> x, ReadOnlySpan<double> residuals)
    {
        Array.Clear(entries);
        if (problem.ResidualJacobian is { } given)
        {
            Array.Clear(written);
            given(x, Pattern is null ? entries : written);
            Lanes.Scatter(written, places, entries);
            problem.DropUndefinedSlopes(entries, Pattern?.Columns);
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
            Differences.Differentiate(Functions, problem, x, residuals, settings.Units, this);
        }
        else
        {
            Coloured.Differentiate(Functions.Evaluate, problem, x, residuals, settings.Units);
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
            entries[i * problem.VariableCount + variable] = derivatives[i];
        }
    }
}
