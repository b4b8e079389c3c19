using HpcNlp.LinearAlgebra;

namespace HpcNlp.Storage;

/// <summary>A Hessian in the layout that callbacks fill.</summary>
internal sealed class DenseHessian(DenseAlgebra algebra, int order) : IHessian
{
    public Matrix Dense { get; } = Matrix.Contiguous(order, order);

    public bool TryEvaluate(Problem problem, ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights)
    {
        Span<double> entries = Dense.Span.Data;
        entries.Clear();
        if (!problem.TryHessian(x, objectiveWeight, constraintWeights, entries))
        {
            return false;
        }

        if (!Vectors.AreFinite(entries))
        {
            foreach (ref double entry in entries)
            {
                entry = double.IsFinite(entry) ? entry : 0;
            }
        }

        return true;
    }

    public void Scale(ReadOnlySpan<double> factors)
    {
        for (int j = 0; j < order; j++)
        {
            Span<double> row = Dense.Row(j);
            for (int k = j; k < row.Length; k++)
            {
                row[k] = row[k] * factors[j] * factors[k];
            }
        }
    }

    public double Diagonal(int variable) => Dense[variable, variable];

    public void Multiply(ReadOnlySpan<double> vector, Span<double> result) => algebra.MultiplySymmetric(Dense.Span, vector, result);
}
