using HpcNlp.LinearAlgebra;
using HpcNlp.Problems;
using HpcNlp.Problems.Differences;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Storage.Sparse;

/// <summary>A Jacobian with a pattern. Once a dense method has asked for a dense copy, that is kept up to date.</summary>
internal sealed class SparseJacobian : IJacobian
{
    private readonly Sparsity sparsity;
    private readonly int variableCount;
    private readonly int[] starts, columns;
    private readonly double[] norms;
    private readonly SparseRows rows;
    private Matrix? copy;

    public SparseJacobian(Sparsity sparsity, int variableCount)
    {
        (this.sparsity, this.variableCount) = (sparsity, variableCount);
        (starts, columns) = (sparsity.Jacobian.Starts, sparsity.Jacobian.Columns);
        Values = new double[columns.Length];
        norms = new double[sparsity.Jacobian.RowCount];
        rows = new SparseRows(sparsity.Jacobian, Values);
    }

    public double[] Values { get; }

    public ReadOnlySpan<double> RowNorms => norms;

    public Matrix Dense
    {
        get
        {
            if (copy is null)
            {
                copy = Matrix.Contiguous(norms.Length, variableCount);
                copy.Span.Data.Clear();
                UpdateCopy();
            }

            return copy;
        }
    }

    private ColouredDifferences Coloured => field ??= new ColouredDifferences(sparsity.Jacobian, variableCount, Values);

    public bool TryEvaluate(Problem problem, ReadOnlySpan<double> x)
    {
        bool isGiven = sparsity.TryJacobian(problem, x, Values);
        problem.DropUndefinedSlopes(Values, columns);
        return isGiven;
    }

    public void Estimate(ProblemDifferences differences, ReadOnlySpan<double> x, ReadOnlySpan<double> values) =>
        differences.WriteJacobian(x, values, Coloured);

    public bool Scale(ReadOnlySpan<double> rowFactors, ReadOnlySpan<double> columnFactors)
    {
        rows.ScaleColumns(columnFactors);
        double total = 0;
        for (int i = 0; i < norms.Length; i++)
        {
            double squares = 0;
            foreach (ref double value in Values.AsSpan(starts[i], starts[i + 1] - starts[i]))
            {
                value *= rowFactors[i];
                squares += value * value;
            }

            total += norms[i] = Math.Sqrt(squares);
        }

        UpdateCopy();
        return double.IsFinite(total);
    }

    public ReadOnlySpan<double> Row(int row, out ReadOnlySpan<int> rowColumns)
    {
        rowColumns = sparsity.Jacobian.Row(row);
        return Values.AsSpan(starts[row], rowColumns.Length);
    }

    public void Multiply(ReadOnlySpan<double> vector, Span<double> result)
    {
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = rows.Dot(i, vector);
        }
    }

    public void AddTransposedProduct(double alpha, ReadOnlySpan<double> multipliers, Span<double> sum)
    {
        for (int i = 0; i < multipliers.Length; i++)
        {
            rows.AddRow(i, alpha * multipliers[i], sum);
        }
    }

    public double AbsoluteRowProduct(int row, ReadOnlySpan<double> vector)
    {
        double sum = 0;
        for (int k = starts[row]; k < starts[row + 1]; k++)
        {
            sum += Math.Abs(Values[k] * vector[columns[k]]);
        }

        return sum;
    }

    public void AddAbsoluteTransposedProduct(ReadOnlySpan<double> multipliers, Span<double> sum)
    {
        for (int i = 0; i < multipliers.Length; i++)
        {
            for (int k = starts[i]; k < starts[i + 1] && multipliers[i] != 0; k++)
            {
                sum[columns[k]] += Math.Abs(multipliers[i] * Values[k]);
            }
        }
    }

    private void UpdateCopy()
    {
        for (int i = 0; copy is not null && i < norms.Length; i++)
        {
            for (int k = starts[i]; k < starts[i + 1]; k++)
            {
                copy[i, columns[k]] = Values[k];
            }
        }
    }
}
