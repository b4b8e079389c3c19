using HpcNlp.Problems.LeastSquares;
using HpcNlp.Solving.Faces;

namespace HpcNlp.Solving.Fitting;

/// <summary>Z(ZᵀJᵀJZ)⁻¹Zᵀ, where Z spans the moves on the active face, from the QR factorization of J.</summary>
/// <remarks>Each variable is measured so that its column of J has length 1, so no decision on rank depends on units.</remarks>
internal sealed class DenseFit
{
    /// <summary>A singular value below this is 0: with exact derivatives, and with differences.</summary>
    private const double Singular = 1e-11, SingularByDifferences = 1e-7;

    private readonly ResidualFactor factor;
    private readonly Face face;
    private readonly double[] units;
    private readonly double least;

    /// <summary>Vectors v whose Σ vvᵀ is the inverse, and the directions that the data do not see.</summary>
    private double[][] roots = [], unseen = [];

    public DenseFit(Problem problem, IResiduals source, ReadOnlySpan<double> x, Face face)
    {
        (factor, this.face) = (new ResidualFactor(x.Length), face);
        source.AddRows(x, factor);
        units = Units(x, problem.Start);
        face.Tighten(units, face.IsHeld);
        least = problem.IsGradientApproximate ? SingularByDifferences : Singular;
    }

    /// <summary>Returns the number of the directions that the data determine.</summary>
    public int Decompose(Deadline deadline)
    {
        if (face.IsHeld.AsSpan().Contains(true) || TryInvert() is not { } columns)
        {
            double[][] directions = FreeDirections(deadline);
            double[] values = SingularValues.Orthogonalize(Array.ConvertAll(directions, Image), directions, deadline);
            unseen = [.. directions.Where((_, k) => !(values[k] > least))];
            columns = [.. directions.Zip(values).Where(pair => pair.Second > least)
                .Select(pair => Array.ConvertAll(pair.First, entry => entry / pair.Second))];
        }

        roots = columns;
        return roots.Length;
    }

    public ICovariance Covariance(double scale)
    {
        int n = units.Length;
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

        return new DenseCovariance(covariance, n, unseen, units);
    }

    /// <summary>The columns v of R⁻¹, for which (RᵀR)⁻¹ = Σ vvᵀ. Null unless their size shows that no singular value is small.</summary>
    private double[][]? TryInvert()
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

    /// <summary>
    /// A column whose whole effect is rounding beside the others' is not blown up, as a rate's is when its amplitude is 0.
    /// </summary>
    private double[] Units(ReadOnlySpan<double> x, ReadOnlySpan<double> start)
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

        double[] lengths = Array.ConvertAll(squares, Math.Sqrt), found = new double[n];
        double whole = Vectors.AbsoluteDot(lengths, x);
        for (int j = 0; j < n; j++)
        {
            double size = Math.Max(Math.Abs(x[j]), Math.Abs(start[j]));
            found[j] = lengths[j] == 0 ? 0 : start[j] != 0 && lengths[j] * size < Rounding * whole ? size / whole : 1 / lengths[j];
        }

        return found;
    }

    private double[] Image(double[] direction)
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
    private double[][] FreeDirections(Deadline deadline)
    {
        int n = units.Length;
        int[] free = [.. Enumerable.Range(0, n).Where(j => !face.IsHeld[face.RowCount + j])];
        double[][] axes = Array.ConvertAll(free, j => Enumerable.Range(0, n).Select(k => k == j ? 1.0 : 0).ToArray());
        double[][] normals = [.. Enumerable.Range(0, face.RowCount).Where(i => face.IsHeld[i]).Select(i =>
        {
            double[] entries = new double[n], normal = new double[n];
            face.Normalize(i, units, entries);
            Lanes.Scatter(entries.AsSpan(0, face.Jacobian.Row(i).Length), face.Jacobian.Pattern.Row(i), normal);
            return normal;
        })];
        if (normals.Length == 0)
        {
            return axes;
        }

        double[][] columns = Array.ConvertAll(free, j => Array.ConvertAll(normals, normal => normal[j]));
        double[] values = SingularValues.Orthogonalize(columns, axes, deadline);
        return [.. axes.Where((_, k) => values[k] <= SingularByDifferences)];
    }
}
