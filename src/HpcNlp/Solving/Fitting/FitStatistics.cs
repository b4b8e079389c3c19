using System.Numerics.Tensors;
using HpcNlp.Problems.LeastSquares;

namespace HpcNlp.Solving.Fitting;

/// <summary>Computes a <see cref="FitReport"/>: the covariance s²Z(ZᵀJᵀJZ)⁻¹Zᵀ, where Z spans the moves on the active face.</summary>
/// <remarks>Each variable is measured so that its column of J has length 1, so no decision on rank depends on units.</remarks>
internal static class FitStatistics
{
    /// <summary>A singular value below this is 0: with exact derivatives, and with differences.</summary>
    private const double Singular = 1e-11, SingularByDifferences = 1e-7;

    /// <summary>A variable takes part in a direction of length 1 that the data do not see if it moves by this much.</summary>
    private const double Involved = 1e-5;

    /// <param name="problem">A problem that has residuals.</param>
    /// <param name="x">The solution.</param>
    /// <param name="isActive">For each constraint, and then for each variable's bounds.</param>
    public static FitReport Compute(Problem problem, ReadOnlySpan<double> x, bool[] isActive)
    {
        IResiduals source = problem.Residuals ?? throw new ArgumentException("The objective is no sum of squares.", nameof(problem));
        int n = x.Length;
        var factor = new ResidualFactor(n);
        source.AddRows(x, factor);
        var residuals = new double[source.Count];
        double squares = source.Write(x, residuals);

        double[] units = Units(factor, n);
        double[][] directions = FreeDirections(problem, x, isActive, units);
        double[][] images = Array.ConvertAll(directions, direction => Image(factor, direction, units));
        double[] values = SingularValues.Orthogonalize(images, directions);

        double least = problem.IsGradientApproximate ? SingularByDifferences : Singular;
        int freedom = residuals.Length - values.Count(value => value > least);
        double variance = freedom > 0 ? squares / freedom : double.NaN;
        var covariance = new double[n * n];
        var isUndetermined = new bool[n];
        for (int k = 0; k < values.Length; k++)
        {
            TensorPrimitives.Multiply<double>(directions[k], units, images[k]);
            for (int i = 0; i < n; i++)
            {
                Span<double> row = covariance.AsSpan(i * n, n);
                double weight = values[k] > least ? variance * images[k][i] / (values[k] * values[k]) : 0;
                TensorPrimitives.MultiplyAdd(images[k], weight, row, row);
                isUndetermined[i] |= !(values[k] > least) && Math.Abs(directions[k][i]) > Involved;
            }
        }

        return new FitReport(residuals, covariance, freedom, Math.Sqrt(variance), isUndetermined, problem.VariableName);
    }

    private static double[] Units(ResidualFactor factor, int n)
    {
        var squares = new double[n];
        for (int i = 0; i < n; i++)
        {
            TensorPrimitives.MultiplyAdd(factor.Row(i), factor.Row(i), squares, squares);
        }

        return Array.ConvertAll(squares, square => square > 0 ? 1 / Math.Sqrt(square) : 1);
    }

    private static double[] Image(ResidualFactor factor, double[] direction, double[] units)
    {
        var image = new double[units.Length];
        for (int i = 0; i < image.Length; i++)
        {
            ReadOnlySpan<double> row = factor.Row(i);
            for (int j = i; j < row.Length; j++)
            {
                image[i] += row[j] * units[j] * direction[j];
            }
        }

        return image;
    }

    /// <summary>The columns of Z, which are orthonormal.</summary>
    private static double[][] FreeDirections(Problem problem, ReadOnlySpan<double> x, bool[] isActive, double[] units)
    {
        int n = x.Length, m = problem.ConstraintCount;
        int[] free = [.. Enumerable.Range(0, n).Where(j => !isActive[m + j])];
        double[][] axes = Array.ConvertAll(free, _ => new double[n]);
        for (int k = 0; k < free.Length; k++)
        {
            axes[k][free[k]] = 1;
        }

        if (!isActive.AsSpan(0, m).Contains(true))
        {
            return axes;
        }

        double[][] normals = ActiveRows.Normals(problem, x, isActive, units);
        double[][] columns = Array.ConvertAll(free, j => Array.ConvertAll(normals, normal => normal[j]));
        double[] values = SingularValues.Orthogonalize(columns, axes);
        return [.. axes.Where((_, k) => values[k] <= SingularByDifferences)];
    }
}
