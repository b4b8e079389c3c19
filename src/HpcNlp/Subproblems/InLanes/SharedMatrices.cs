using HpcNlp.LinearAlgebra;
using static HpcNlp.Support.LaneLoops;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Subproblems.InLanes;

/// <summary>One definite H and one A for all the lanes. It never changes, so workers share it. All matrices are row-major.</summary>
internal sealed class SharedMatrices : LaneMatrices
{
    /// <summary>H with both triangles, H⁻¹, A and Aᵀ.</summary>
    private readonly double[] hessian, inverse, rows, columns;

    /// <summary>How x moves with the multiplier of each unit normal: as rows, and as columns.</summary>
    private readonly double[] directions, moves;

    /// <summary>The product of each unit normal with each.</summary>
    private readonly double[] gram;

    private SharedMatrices(DenseAlgebra algebra, Matrix factor, ReadOnlySpan<double> hessian, ReadOnlySpan<double> rows, bool hasBounds)
        : base(factor.Rows, rows.Length / factor.Rows, hasBounds)
    {
        int n = VariableCount;
        this.rows = rows.ToArray();
        this.hessian = new double[n * n];
        directions = [.. rows, .. new double[n * n]];
        for (int j = 0; j < n; j++)
        {
            directions[(RowCount + j) * n + j] = 1;
            for (int k = j; k < n; k++)
            {
                this.hessian[j * n + k] = this.hessian[k * n + j] = hessian[j * n + k];
            }
        }

        var normals = new MatrixSpan(directions, RowCount + n, n);
        algebra.SolveFromRight(factor.Span, normals);
        for (int c = 0; c < normals.Rows; c++)
        {
            double scale = algebra.Dot(normals.Row(c), normals.Row(c)) is > 0 and var square ? 1 / Math.Sqrt(square) : 1;
            algebra.Scale(scale, normals.Row(c), normals.Row(c));
            Scales[c] = new V(scale);
        }

        gram = new double[Count * Count];
        MatrixSpan used = normals.Block(0, 0, Count, n);
        algebra.Multiply(1, used, Operand.Plain, used, Operand.Transposed, 0, new MatrixSpan(gram, Count, Count));
        for (int c = 0; c < normals.Rows; c++)
        {
            algebra.SolveTriangular(factor.Span, Operand.Plain, normals.Row(c));
        }

        inverse = [.. directions.Skip(RowCount * n).Select((entry, k) => entry / Scales[RowCount + k / n][0])];
        moves = [.. Enumerable.Range(0, n * Count).Select(k => directions[k % Count * n + k / Count])];
        columns = [.. Enumerable.Range(0, n * RowCount).Select(k => this.rows[k % RowCount * n + k / RowCount])];
    }

    /// <summary>Null unless A is finite and H is clearly definite.</summary>
    public static SharedMatrices? TryCreate(int n, ReadOnlySpan<double> hessian, ReadOnlySpan<double> rows, bool hasBounds)
    {
        int count = rows.Length / n + (hasBounds ? n : 0);
        if (!Vectors.AreFinite(rows))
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

        return isDefinite ? new SharedMatrices(algebra, factor, hessian, rows, hasBounds) : null;
    }

    public override void WriteFirstValues(ReadOnlySpan<V> gradient, Span<V> values)
    {
        Clear(values);
        Add(-1, directions, gradient, values);
    }

    public override void WriteProducts(ReadOnlySpan<long> chosen, Span<V> products)
    {
        for (int lane = 0; lane < V.Count; lane++)
        {
            Put(gram.AsSpan((int)Math.Max(chosen[lane], 0) * Count, Count), products, lane);
        }
    }

    public override void AddSolution(ReadOnlySpan<V> gradient, ReadOnlySpan<V> multipliers, Span<V> x)
    {
        Add(-1, inverse, gradient, x);
        Add(1, moves, multipliers, x);
    }

    public override void AddRowValues(ReadOnlySpan<V> x, Span<V> values) => Add(1, rows, x, values);

    public override void AddForce(ReadOnlySpan<V> x, ReadOnlySpan<V> y, Span<V> force)
    {
        Add(1, hessian, x, force);
        Add(-1, columns, y, force);
    }

    public override V RowTerms(int row, ReadOnlySpan<V> x) => Terms(rows.AsSpan(row * x.Length), x);

    public override V HessianTerms(int row, ReadOnlySpan<V> x) => Terms(hessian.AsSpan(row * x.Length), x);
}
