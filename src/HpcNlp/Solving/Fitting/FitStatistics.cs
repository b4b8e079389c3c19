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
        ResidualTally tally = source.Write(x, residuals);

        double[] units = Units(factor, x, problem.Start);
        double least = problem.IsGradientApproximate ? SingularByDifferences : Singular;
        var isUndetermined = new bool[n];
        double[][] roots = (isActive.AsSpan().Contains(true) ? null : TryInvert(factor, units, least))
            ?? Decompose(factor, FreeDirections(problem, x, isActive, units), units, least, isUndetermined);

        int freedom = tally.Count - roots.Length;
        double variance = tally.Variance(freedom), scale = variance * tally.MeanWeight;
        var covariance = new double[n * n];
        foreach (double[] root in roots)
        {
            Vectors.Multiply(root, units, root);
            for (int i = 0; i < n; i++)
            {
                for (int j = 0; j < n; j++)
                {
                    covariance[i * n + j] += scale * (root[i] * root[j]);
                }
            }
        }

        return new FitReport(residuals, covariance, freedom, Math.Sqrt(variance), isUndetermined, problem.VariableName);
    }

    /// <summary>The columns v of R⁻¹, for which (RᵀR)⁻¹ = Σ vvᵀ. Null unless their size shows that no singular value is small.</summary>
    private static double[][]? TryInvert(ResidualFactor factor, double[] units, double least)
    {
        var columns = new double[units.Length][];
        double squares = 0;
        for (int k = 0; k < columns.Length; k++)
        {
            double[] column = columns[k] = new double[units.Length];
            for (int i = k; i >= 0; i--)
            {
                ReadOnlySpan<double> row = factor.Row(i);
                double sum = i == k ? 1 : 0;
                for (int j = i + 1; j <= k; j++)
                {
                    sum -= row[j] * units[j] * column[j];
                }

                column[i] = sum / (row[i] * units[i]);
                squares += column[i] * column[i];
            }
        }

        return squares * least * least < 1 ? columns : null;
    }

    /// <summary>The same vectors for the directions that the data see. It marks the variables that take part in any other.</summary>
    private static double[][] Decompose(ResidualFactor factor, double[][] directions, double[] units, double least, bool[] isUndetermined)
    {
        double[] values = SingularValues.Orthogonalize(Array.ConvertAll(directions, move => Image(factor, move, units)), directions);
        foreach (double[] unseen in directions.Where((_, k) => !(values[k] > least)))
        {
            for (int j = 0; j < unseen.Length; j++)
            {
                isUndetermined[j] |= Math.Abs(unseen[j]) > Involved;
            }
        }

        return [.. directions.Zip(values).Where(pair => pair.Second > least)
            .Select(pair => Array.ConvertAll(pair.First, entry => entry / pair.Second))];
    }

    /// <summary>
    /// A column whose whole effect is rounding beside the others' is not blown up, as a rate's is when its amplitude is 0.
    /// </summary>
    private static double[] Units(ResidualFactor factor, ReadOnlySpan<double> x, ReadOnlySpan<double> start)
    {
        const double Rounding = 1e-12;
        int n = x.Length;
        var squares = new double[n];
        for (int i = 0; i < n; i++)
        {
            ReadOnlySpan<double> row = factor.Row(i);
            for (int j = i; j < n; j++)
            {
                squares[j] += row[j] * row[j];
            }
        }

        double[] lengths = Array.ConvertAll(squares, Math.Sqrt), units = new double[n];
        double whole = Vectors.AbsoluteDot(lengths, x);
        for (int j = 0; j < n; j++)
        {
            double size = Math.Max(Math.Abs(x[j]), Math.Abs(start[j]));
            units[j] = start[j] != 0 && lengths[j] * size < Rounding * whole ? size / whole : lengths[j] > 0 ? 1 / lengths[j] : 1;
        }

        return units;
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
