using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>The minimum of a QP with some constraints held, computed from the part of H that the free variables have.</summary>
/// <remarks>
/// H has both triangles. With H_FF = RᵀR and V = A_WF R⁻¹ for the held rows W, their multipliers solve VVᵀy = b − A x₀, where x₀
/// ignores them.
/// </remarks>
internal sealed partial class FreeVariables
{
    /// <summary>A held row whose pivot is below this fraction of its length depends on those before it.</summary>
    private const double Dependent = 1e-6;

    private readonly QpWorkspace workspace;
    private readonly DenseAlgebra algebra;
    private readonly LeastDistanceProblem problem;
    private readonly int n, m;
    private readonly Matrix reduced, normals, gram;
    private readonly int[] free, rows;
    private readonly double[] work, change;
    private Matrix? factor;
    private int freeCount, rowCount;

    public FreeVariables(QpWorkspace workspace)
    {
        (this.workspace, algebra, problem) = (workspace, workspace.Algebra, workspace.Problem);
        (n, m) = (problem.VariableCount, problem.RowCount);
        int mostRows = Math.Min(m, QpPlan.MostHeldRows(n));
        (reduced, normals, gram) = (Matrix.Padded(n, n), Matrix.Padded(mostRows, n), Matrix.Padded(mostRows, mostRows));
        (free, rows, work, change) = (new int[n], new int[mostRows], new double[n], new double[mostRows]);
        (sides, Values, Multipliers) = (new sbyte[m + n], new double[m + n], new double[m + n]);
    }

    /// <summary>Ax and then x.</summary>
    public double[] Values { get; }

    /// <summary>y, and then Hx + g − Aᵀy.</summary>
    public double[] Multipliers { get; }

    private Matrix Hessian => problem.Hessian.Matrix;

    private Span<double> X => Values.AsSpan(m);

    private Span<double> Force => Multipliers.AsSpan(m);

    private MatrixSpan Factor => factor!.Block(0, 0, freeCount, freeCount);

    /// <summary>Whether the last solve found the held constraints dependent. The multipliers then have Aᵀy + z = 0.</summary>
    public bool IsDependent { get; private set; }

    /// <summary>Solves for the sides. False if there are too many rows, or H_FF has no factor.</summary>
    public bool TrySolve(bool releasesDependentRows = true)
    {
        freeCount = rowCount = 0;
        Array.Clear(Multipliers);
        for (int j = 0; j < n; j++)
        {
            free[freeCount] = j;
            freeCount += sides[m + j] == 0 ? 1 : 0;
            X[j] = sides[m + j] == 0 ? 0 : problem.Bound(m + j, sides[m + j]);
        }

        if (!TryFactorHessian() || !TryTransformRows())
        {
            return false;
        }

        int dependent = FirstDependentRow();
        for (; dependent < rowCount && releasesDependentRows; dependent = FirstDependentRow())
        {
            Release(dependent);
        }

        IsDependent = dependent < rowCount;
        if (IsDependent)
        {
            WriteDependence(dependent);
            return true;
        }

        Evaluate(rowsToo: rowCount > 0);
        Improve();
        return true;
    }

    /// <summary>Takes a Newton step from the present x and y. After the first, that is iterative refinement.</summary>
    private void Improve()
    {
        Span<double> step = work.AsSpan(0, freeCount), rise = change.AsSpan(0, rowCount);
        for (int k = 0; k < step.Length; k++)
        {
            step[k] = -Force[free[k]];
        }

        algebra.SolveTriangular(Factor, Operand.Transposed, step);
        if (rowCount > 0)
        {
            MatrixSpan held = normals.Block(0, 0, rowCount, freeCount), triangle = gram.Block(0, 0, rowCount, rowCount);
            algebra.Multiply(held, step, rise);
            for (int k = 0; k < rise.Length; k++)
            {
                rise[k] = problem.Bound(rows[k], sides[rows[k]]) - Values[rows[k]] - rise[k];
            }

            algebra.SolveTriangular(triangle, Operand.Transposed, rise);
            algebra.SolveTriangular(triangle, Operand.Plain, rise);
            algebra.AddTransposedProduct(1, held, rise, step);
            for (int k = 0; k < rise.Length; k++)
            {
                Multipliers[rows[k]] += rise[k];
            }
        }

        algebra.SolveTriangular(Factor, Operand.Plain, step);
        for (int k = 0; k < step.Length; k++)
        {
            X[free[k]] += step[k];
        }

        Evaluate(rowsToo: true);
    }

    private void Evaluate(bool rowsToo)
    {
        problem.Gradient.CopyTo(Force);
        algebra.AddTransposedProduct(1, Hessian.Span, X, Force);
        if (m > 0 && rowsToo)
        {
            algebra.Multiply(problem.Rows.Span, X, Values.AsSpan(0, m));
            algebra.AddTransposedProduct(-1, problem.Rows.Span, Multipliers.AsSpan(0, m), Force);
        }
    }

    private bool TryFactorHessian()
    {
        factor = freeCount == n && problem.Hessian.MayFactor ? problem.Factor : reduced;
        for (int k = 0; k < freeCount && factor == reduced; k++)
        {
            Gather(Hessian.Row(free[k]), k, reduced.Row(k));
        }

        return factor != reduced || algebra.Cholesky(Factor) == freeCount;
    }

    private bool TryTransformRows()
    {
        for (int i = 0; i < m; i++)
        {
            if (sides[i] != 0)
            {
                if (rowCount == rows.Length)
                {
                    return false;
                }

                Gather(problem.Rows.Row(i), 0, normals.Row(rowCount));
                rows[rowCount++] = i;
            }
        }

        if (rowCount > 0)
        {
            algebra.SolveFromRight(Factor, normals.Block(0, 0, rowCount, freeCount));
        }

        return true;
    }

    private void Release(int position)
    {
        sides[rows[position]] = 0;
        rowCount--;
        for (int k = position; k < rowCount; k++)
        {
            rows[k] = rows[k + 1];
            normals.Row(k + 1)[..freeCount].CopyTo(normals.Row(k));
        }
    }

    private void WriteDependence(int position)
    {
        Span<double> shares = change.AsSpan(0, position);
        algebra.Multiply(normals.Block(0, 0, position, freeCount), normals.Row(position)[..freeCount], shares);
        algebra.SolveTriangular(gram.Block(0, 0, position, position), Operand.Transposed, shares);
        algebra.SolveTriangular(gram.Block(0, 0, position, position), Operand.Plain, shares);
        for (int k = 0; k <= position; k++)
        {
            Multipliers[rows[k]] = k < position ? -shares[k] : 1;
        }

        algebra.AddTransposedProduct(-1, problem.Rows.Span, Multipliers.AsSpan(0, m), Force);
    }

    /// <summary>Factors VVᵀ, and returns the number of rows if they are independent.</summary>
    private int FirstDependentRow()
    {
        if (rowCount == 0)
        {
            return 0;
        }

        MatrixSpan triangle = gram.Block(0, 0, rowCount, rowCount);
        algebra.Gram(1, normals.Block(0, 0, rowCount, freeCount), Operand.Plain, 0, triangle);
        for (int k = 0; k < rowCount; k++)
        {
            change[k] = Dependent * Dependent * triangle[k, k];
        }

        int order = algebra.Cholesky(triangle), row = 0;
        while (row < order && triangle[row, row] * triangle[row, row] > change[row])
        {
            row++;
        }

        return row;
    }

    private void Gather(ReadOnlySpan<double> source, int first, Span<double> destination)
    {
        ReadOnlySpan<int> columns = free.AsSpan(first..freeCount);
        destination = destination.Slice(first, columns.Length);
        for (int k = 0; k < columns.Length; k++)
        {
            destination[k] = source[columns[k]];
        }
    }
}
