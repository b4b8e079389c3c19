using HpcNlp.LinearAlgebra;

namespace HpcNlp.Problems;

/// <summary>The first derivatives at one point.</summary>
internal sealed class Linearization(DenseAlgebra algebra, int variableCount, int constraintCount)
{
    /// <summary>g = ∇f.</summary>
    public double[] Gradient { get; } = new double[variableCount];

    /// <summary>J, with ∇cᵢ in row i.</summary>
    public Matrix Jacobian { get; } = Matrix.Contiguous(constraintCount, variableCount);

    /// <summary>‖∇cᵢ‖₂.</summary>
    public double[] RowNorms { get; } = new double[constraintCount];

    /// <summary>Writes g − Jᵀy, the gradient of the Lagrangian f − yᵀc.</summary>
    public void LagrangianGradient(ReadOnlySpan<double> multipliers, Span<double> result)
    {
        Gradient.CopyTo(result);
        algebra.AddTransposedProduct(-1, Jacobian.Span, multipliers, result);
    }

    /// <summary>Multiplies g and each row of J by a factor and measures the rows. False if anything is not finite.</summary>
    public bool Scale(double objectiveFactor, ReadOnlySpan<double> rowFactors)
    {
        algebra.Scale(objectiveFactor, Gradient, Gradient);
        double total = algebra.Dot(Gradient, Gradient);
        for (int i = 0; i < RowNorms.Length; i++)
        {
            Span<double> row = Jacobian.Row(i);
            if (rowFactors[i] != 1)
            {
                algebra.Scale(rowFactors[i], row, row);
            }

            total += RowNorms[i] = Math.Sqrt(algebra.Dot(row, row));
        }

        return double.IsFinite(total);
    }
}
