using HpcNlp.LinearAlgebra;
using HpcNlp.Problems.Sparse;

namespace HpcNlp.Storage;

/// <summary>A Hessian in the layout that callbacks fill.</summary>
internal sealed class DenseHessian(DenseAlgebra algebra, int order) : IHessian
{
    public Matrix Dense { get; } = Matrix.Contiguous(order, order);

    public bool IsDiagonallyDominant => false;

    public bool TryEvaluate(Problem problem, ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> constraintWeights)
    {
        Span<double> entries = Dense.Span.Data;
        entries.Clear();
        bool isGiven = problem.TryDenseHessian(x, objectiveWeight, constraintWeights, entries);
        Vectors.ZeroWhatIsNotFinite(entries);
        return isGiven;
    }

    public void Scale(ReadOnlySpan<double> factors)
    {
        for (int j = 0; j < order; j++)
        {
            Span<double> row = Dense.Row(j)[j..];
            algebra.Scale(factors[j], row, row);
            Vectors.Multiply(row, factors[j..order], row);
        }
    }

    public double Diagonal(int variable) => Dense[variable, variable];

    public void Multiply(ReadOnlySpan<double> vector, Span<double> result) => algebra.MultiplySymmetric(Dense.Span, vector, result);
}
