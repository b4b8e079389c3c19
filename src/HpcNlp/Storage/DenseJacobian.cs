using HpcNlp.LinearAlgebra;
using HpcNlp.Problems;
using HpcNlp.Problems.Differences;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Storage;

/// <summary>A Jacobian in the layout that callbacks fill.</summary>
internal sealed class DenseJacobian(DenseAlgebra algebra, int variableCount, int constraintCount) : IJacobian, IColumnWriter
{
    private readonly double[] norms = new double[constraintCount];
    private int[]? columns;

    public ReadOnlySpan<double> RowNorms => norms;

    public Matrix Dense { get; } = Matrix.Contiguous(constraintCount, variableCount);

    public bool TryEvaluate(Problem problem, ReadOnlySpan<double> x)
    {
        Span<double> entries = Dense.Span.Data;
        entries.Clear();
        bool isGiven = problem.TryDenseJacobian(x, entries);
        problem.DropUndefinedSlopes(entries);
        return isGiven;
    }

    public void Estimate(ProblemDifferences differences, ReadOnlySpan<double> x, ReadOnlySpan<double> values) =>
        differences.WriteJacobian(x, values, this);

    public void SetColumn(int variable, ReadOnlySpan<double> derivatives)
    {
        for (int i = 0; i < derivatives.Length; i++)
        {
            Dense[i, variable] = derivatives[i];
        }
    }

    public bool Scale(ReadOnlySpan<double> rowFactors, ReadOnlySpan<double> columnFactors)
    {
        double total = 0;
        for (int i = 0; i < norms.Length; i++)
        {
            Span<double> row = Dense.Row(i);
            if (rowFactors[i] != 1)
            {
                algebra.Scale(rowFactors[i], row, row);
            }

            if (!columnFactors.IsEmpty)
            {
                Vectors.Multiply(row, columnFactors, row);
            }

            norms[i] = Math.Sqrt(algebra.Dot(row, row));
            total += norms[i];
        }

        return double.IsFinite(total);
    }

    public ReadOnlySpan<double> Row(int row, out ReadOnlySpan<int> rowColumns)
    {
        rowColumns = columns ??= [.. Enumerable.Range(0, Dense.Row(row).Length)];
        return Dense.Row(row);
    }

    public void Multiply(ReadOnlySpan<double> vector, Span<double> result) => algebra.Multiply(Dense.Span, vector, result);

    public void AddTransposedProduct(double alpha, ReadOnlySpan<double> multipliers, Span<double> sum) =>
        algebra.AddTransposedProduct(alpha, Dense.Span, multipliers, sum);

    public double AbsoluteRowProduct(int row, ReadOnlySpan<double> vector) => Vectors.AbsoluteDot(Dense.Row(row), vector);

    public void AddAbsoluteTransposedProduct(ReadOnlySpan<double> multipliers, Span<double> sum)
    {
        for (int i = 0; i < multipliers.Length; i++)
        {
            if (multipliers[i] != 0)
            {
                Vectors.AddAbsolute(multipliers[i], Dense.Row(i), sum);
            }
        }
    }
}
