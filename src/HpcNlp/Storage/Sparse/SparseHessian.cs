using HpcNlp.LinearAlgebra;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Storage.Sparse;

/// <summary>
/// S + Σ wₖuₖuₖᵀ, as <see cref="Sparsity"/> has it. Once a dense method has asked for a dense copy, that is kept up to date.
/// </summary>
internal sealed class SparseHessian(Sparsity sparsity, SparsePattern termPattern) : IHessian
{
    private readonly int[] starts = sparsity.Hessian.Starts, columns = sparsity.Hessian.Columns;
    private Matrix? copy;

    public HessianEntries Entries { get; } =
        new(new double[sparsity.Hessian.Count], new double[termPattern.Count], new double[termPattern.RowCount]);

    public Matrix Dense
    {
        get
        {
            if (copy is null)
            {
                copy = Matrix.Contiguous(Order, Order);
                UpdateCopy();
            }

            return copy;
        }
    }

    public bool IsDiagonallyDominant
    {
        get
        {
            var surplus = new double[Order];
            for (int j = 0; j < Order; j++)
            {
                surplus[j] += Entries.Values[starts[j]];
                for (int k = starts[j] + 1; k < starts[j + 1]; k++)
                {
                    surplus[j] -= Math.Abs(Entries.Values[k]);
                    surplus[columns[k]] -= Math.Abs(Entries.Values[k]);
                }
            }

            return surplus.Min() >= 0 && Array.TrueForAll(Entries.TermWeights, weight => weight >= 0);
        }
    }

    /// <summary>That of S.</summary>
    public SparsePattern Pattern => sparsity.Hessian;

    private int Order => starts.Length - 1;

    private SparseRows Terms => new(termPattern, Entries.TermValues);

    public bool TryEvaluate(Problem problem, ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights)
    {
        Array.Clear(Entries.Values);
        Array.Clear(Entries.TermWeights);
        bool isGiven = sparsity.TryHessian(problem, x, objectiveWeight, constraintWeights, Entries);
        Vectors.ZeroWhatIsNotFinite(Entries.Values);
        Vectors.ZeroWhatIsNotFinite(Entries.TermValues);
        Vectors.ZeroWhatIsNotFinite(Entries.TermWeights);
        UpdateCopy();
        return isGiven;
    }

    public void Scale(ReadOnlySpan<double> factors)
    {
        for (int j = 0; j < Order; j++)
        {
            for (int k = starts[j]; k < starts[j + 1]; k++)
            {
                Entries.Values[k] = Entries.Values[k] * factors[j] * factors[columns[k]];
            }
        }

        Terms.ScaleColumns(factors);
        UpdateCopy();
    }

    public double Diagonal(int variable)
    {
        double sum = Entries.Values[starts[variable]];
        for (int k = 0; k < termPattern.RowCount; k++)
        {
            int at = termPattern.Row(k).Length == Order ? variable : termPattern.Row(k).BinarySearch(variable);
            double entry = at < 0 ? 0 : Entries.TermValues[termPattern.Starts[k] + at];
            sum += Entries.TermWeights[k] * entry * entry;
        }

        return sum;
    }

    public void Multiply(ReadOnlySpan<double> vector, Span<double> result)
    {
        double[] values = Entries.Values;
        result.Clear();
        for (int j = 0; j < result.Length; j++)
        {
            double sum = values[starts[j]] * vector[j];
            for (int k = starts[j] + 1; k < starts[j + 1]; k++)
            {
                sum += values[k] * vector[columns[k]];
                result[columns[k]] += values[k] * vector[j];
            }

            result[j] += sum;
        }

        for (int k = 0; k < termPattern.RowCount; k++)
        {
            Terms.AddRow(k, Entries.TermWeights[k] * Terms.Dot(k, vector), result);
        }
    }

    private void UpdateCopy()
    {
        if (copy is null)
        {
            return;
        }

        copy.Span.Data.Clear();
        var matrix = new SparseRows(sparsity.Hessian, Entries.Values);
        for (int j = 0; j < Order; j++)
        {
            matrix.AddRow(j, 1, copy.Row(j));
        }

        for (int k = 0; k < termPattern.RowCount; k++)
        {
            for (int at = termPattern.Starts[k]; at < termPattern.Starts[k + 1]; at++)
            {
                Terms.AddRow(k, Entries.TermWeights[k] * Entries.TermValues[at], copy.Row(termPattern.Columns[at]));
            }
        }
    }
}
