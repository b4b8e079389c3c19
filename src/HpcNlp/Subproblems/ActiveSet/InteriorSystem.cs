using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>
/// The matrix H + Σ weight × normal × normalᵀ of an interior-point step in (x, ζ), and products with the constraints. It borrows the
/// matrices of the working set, and is only as accurate as a guess needs.
/// </summary>
internal sealed class InteriorSystem(DenseAlgebra algebra, LeastDistanceProblem problem, WorkingSet set)
{
    /// <summary>Only this many rows for each variable enter the matrix, the heaviest (constraint reduction: Laiu and Tits, 2019).</summary>
    private const int RowsPerVariable = 3;

    /// <summary>The diagonal grows by this share, so that the rounding of single precision leaves the matrix definite.</summary>
    private const double SingleRounding = 2e-6;

    private readonly int n = problem.VariableCount, m = problem.RowCount;
    private readonly int[] rows = new int[problem.RowCount];
    private readonly double[] scales = new double[problem.RowCount], column = new double[problem.VariableCount];

    private MatrixSpan Factor => set.Triangle.Block(0, 0, problem.Dimension, problem.Dimension);

    /// <summary>Empties the working set, and forms H = RᵀR a strip of R at a time.</summary>
    public void Begin()
    {
        const int Strip = 64;
        set.Clear();
        for (int first = 0; first < n; first += Strip)
        {
            MatrixSpan strip = set.Triangle.Block(0, 0, Math.Min(Strip, n - first), n - first);
            for (int i = 0; i < strip.Rows; i++)
            {
                strip.Row(i)[..i].Clear();
                problem.Factor.Row(first + i)[(first + i)..].CopyTo(strip.Row(i)[i..]);
            }

            algebra.Gram(1, strip, Operand.Transposed, first == 0 ? 0 : 1, set.Basis.Block(first, first, n - first, n - first));
        }
    }

    /// <summary>The gradient of the objective at a point.</summary>
    public void Gradient(ReadOnlySpan<double> point, Span<double> gradient)
    {
        Span<double> ofX = gradient[..n];
        point[..n].CopyTo(ofX);
        algebra.MultiplyTriangular(problem.Factor.Span, Operand.Plain, ofX);
        algebra.AddScaled(1, problem.Shift[..n], ofX);
        algebra.MultiplyTriangular(problem.Factor.Span, Operand.Transposed, ofX);
        if (gradient.Length > n)
        {
            gradient[n] = (point[n] / problem.Elasticity + problem.Shift[n]) / problem.Elasticity;
        }
    }

    /// <summary>Factors, with a weight for each constraint. The couplings are those of its lower side less those of its upper.</summary>
    public bool TryFactor(ReadOnlySpan<double> weights, ReadOnlySpan<double> couplings)
    {
        MatrixSpan matrix = Factor;
        ((ReadOnlyMatrixSpan)set.Basis.Block(0, 0, n, n)).CopyUpperTo(matrix.Block(0, 0, n, n));
        int count = ChooseRows(weights, out double largest);
        algebra.AddRoughGram(largest, problem.Rows.Span, rows.AsSpan(0, count), scales.AsSpan(0, count), matrix.Block(0, 0, n, n));
        for (int j = 0; j < n; j++)
        {
            matrix[j, j] += SingleRounding * (matrix[j, j] - set.Basis[j, j]) + weights[m + j];
        }

        if (matrix.Rows > n)
        {
            Array.Clear(column);
            double corner = 0;
            foreach (int i in rows.AsSpan(0, count))
            {
                algebra.AddScaled(couplings[i], problem.Rows.Row(i), column);
                corner += weights[i];
            }

            for (int j = 0; j < n; j++)
            {
                matrix[j, n] = column[j];
            }

            matrix[n, n] = (1 + SingleRounding) * corner + weights[m + n] + 1 / (problem.Elasticity * problem.Elasticity);
        }

        return algebra.Cholesky(matrix) == matrix.Rows;
    }

    public void Solve(Span<double> vector)
    {
        algebra.SolveTriangular(Factor, Operand.Transposed, vector);
        algebra.SolveTriangular(Factor, Operand.Plain, vector);
    }

    /// <summary>The value of each constraint at a point, without ζ's part in the rows.</summary>
    public void Evaluate(ReadOnlySpan<double> point, Span<double> values)
    {
        algebra.Multiply(problem.Rows.Span, point[..n], values[..m]);
        point.CopyTo(values[m..]);
    }

    /// <summary>Adds the transpose of that.</summary>
    public void AddForces(ReadOnlySpan<double> forces, Span<double> sum)
    {
        algebra.AddTransposedProduct(1, problem.Rows.Span, forces[..m], sum[..n]);
        algebra.AddScaled(1, forces.Slice(m, sum.Length), sum);
    }

    private int ChooseRows(ReadOnlySpan<double> weights, out double largest)
    {
        int count = 0;
        largest = 0;
        for (int i = 0; i < m; i++)
        {
            (rows[count], scales[count]) = (i, -weights[i] * problem.Norms[i] * problem.Norms[i]);
            largest = double.MaxNative(largest, -scales[count]);
            count += weights[i] > 0 ? 1 : 0;
        }

        if (count > RowsPerVariable * n)
        {
            PartialSort.Run(scales.AsSpan(0, count), rows.AsSpan(0, count), RowsPerVariable * n);
            count = RowsPerVariable * n;
            rows.AsSpan(0, count).Sort();
        }

        for (int k = 0; k < count; k++)
        {
            scales[k] = Math.Sqrt(weights[rows[k]] / largest);
        }

        return count;
    }
}
