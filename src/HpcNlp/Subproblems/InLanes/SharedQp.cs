using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.InLanes;

/// <summary>What small QPs with one definite H and one A have in common. It never changes, so workers share it.</summary>
/// <remarks>The constraints are the m rows and then, if any variable has a bound, the n variables. All matrices are row-major.</remarks>
internal sealed class SharedQp
{
    /// <summary>Beyond these, a pivot costs more than the steps of the other kernels.</summary>
    private const int MostVariables = 32, MostConstraints = 96;

    /// <summary>A squared pivot below this fraction of its diagonal entry leaves an inverse too few digits to pass the check.</summary>
    private const double SmallestPivot = 1e-6;

    private SharedQp(DenseAlgebra algebra, Matrix factor, ReadOnlySpan<double> hessian, ReadOnlySpan<double> rows, bool hasBounds)
    {
        int n = VariableCount = factor.Rows;
        RowCount = rows.Length / n;
        Count = RowCount + (hasBounds ? n : 0);
        Rows = rows.ToArray();
        Hessian = new double[n * n];
        Directions = [.. rows, .. new double[n * n]];
        for (int j = 0; j < n; j++)
        {
            Directions[(RowCount + j) * n + j] = 1;
            for (int k = j; k < n; k++)
            {
                Hessian[j * n + k] = Hessian[k * n + j] = hessian[j * n + k];
            }
        }

        var normals = new MatrixSpan(Directions, RowCount + n, n);
        algebra.SolveFromRight(factor.Span, normals);
        Scales = new double[normals.Rows];
        for (int c = 0; c < normals.Rows; c++)
        {
            Scales[c] = algebra.Dot(normals.Row(c), normals.Row(c)) is > 0 and var square ? 1 / Math.Sqrt(square) : 1;
            algebra.Scale(Scales[c], normals.Row(c), normals.Row(c));
        }

        Products = new double[Count * Count];
        MatrixSpan used = normals.Block(0, 0, Count, n);
        algebra.Multiply(1, used, Operand.Plain, used, Operand.Transposed, 0, new MatrixSpan(Products, Count, Count));
        for (int c = 0; c < normals.Rows; c++)
        {
            algebra.SolveTriangular(factor.Span, Operand.Plain, normals.Row(c));
        }

        Inverse = [.. Directions.Skip(RowCount * n).Select((entry, k) => entry / Scales[RowCount + k / n])];
        Moves = [.. Enumerable.Range(0, n * Count).Select(k => Directions[k % Count * n + k / Count])];
        Columns = [.. Enumerable.Range(0, n * RowCount).Select(k => Rows[k % RowCount * n + k / RowCount])];
    }

    public int VariableCount { get; }

    public int RowCount { get; }

    /// <summary>The constraints.</summary>
    public int Count { get; }

    /// <summary>H, with both triangles.</summary>
    public double[] Hessian { get; }

    /// <summary>H⁻¹.</summary>
    public double[] Inverse { get; }

    /// <summary>A.</summary>
    public double[] Rows { get; }

    /// <summary>Aᵀ.</summary>
    public double[] Columns { get; }

    /// <summary>For each constraint, the s that gives its row a the length 1 in the norm of H⁻¹.</summary>
    public double[] Scales { get; }

    /// <summary>A row sH⁻¹a for each constraint: how x moves with the multiplier of its unit normal.</summary>
    public double[] Directions { get; }

    /// <summary>The same as columns.</summary>
    public double[] Moves { get; }

    /// <summary>The product of each unit normal with each.</summary>
    public double[] Products { get; }

    /// <summary>Null if the QPs are large, have no constraints, or have an H that is not clearly definite.</summary>
    public static SharedQp? TryCreate(int n, ReadOnlySpan<double> hessian, ReadOnlySpan<double> rows, bool hasBounds)
    {
        int count = rows.Length / n + (hasBounds ? n : 0);
        if (n > MostVariables || count is 0 or > MostConstraints || !Vectors.AreFinite(rows))
        {
            return null;
        }

        DenseAlgebra algebra = Backends.Create(Backend.Simd, count + n, threads: 1);
        Matrix factor = Matrix.Contiguous(n, n);
        hessian.CopyTo(factor.Span.Data);
        bool isDefinite = algebra.Cholesky(factor.Span) == n;
        for (int j = 0; j < n && isDefinite; j++)
        {
            isDefinite = factor[j, j] * factor[j, j] > SmallestPivot * hessian[j * n + j];
        }

        return isDefinite ? new SharedQp(algebra, factor, hessian, rows, hasBounds) : null;
    }
}
