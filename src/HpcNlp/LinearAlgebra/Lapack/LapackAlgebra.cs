using HpcNlp.Native;

namespace HpcNlp.LinearAlgebra.Lapack;

/// <summary>Factorizations and level 3 from a native library, and the rest from the managed back end.</summary>
/// <remarks>To LAPACK a row-major matrix is its transpose, and an upper triangle is a lower one, so nothing is copied.</remarks>
internal sealed unsafe class LapackAlgebra(Native.Lapack library, DenseAlgebra managed, int threads) : DenseAlgebra
{
    /// <summary>Workspace for each row, which lets LAPACK use blocks as large as it prefers.</summary>
    private const int WorkPerRow = 128;

    /// <summary>Without dsyrk, diagonal blocks up to this order are left to managed code, since dgemm would write below them.</summary>
    private const int DiagonalOrder = 64;

    public override Backend Backend => library.Runtime.Vendor == Vendor.Mkl ? Backend.Mkl : Backend.OpenBlas;

    public override double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y) => managed.Dot(x, y);

    public override void AddScaled(double alpha, ReadOnlySpan<double> x, Span<double> y) => managed.AddScaled(alpha, x, y);

    public override void Scale(double alpha, ReadOnlySpan<double> x, Span<double> y) => managed.Scale(alpha, x, y);

    public override void Rotate(double cosine, double sine, Span<double> x, Span<double> y) => managed.Rotate(cosine, sine, x, y);

    public override void Multiply(in ReadOnlyMatrixSpan a, ReadOnlySpan<double> x, Span<double> y) => managed.Multiply(a, x, y);

    public override void AddTransposedProduct(double alpha, in ReadOnlyMatrixSpan a, ReadOnlySpan<double> x, Span<double> y) =>
        managed.AddTransposedProduct(alpha, a, x, y);

    public override void MultiplySymmetric(in ReadOnlyMatrixSpan a, ReadOnlySpan<double> x, Span<double> y) =>
        managed.MultiplySymmetric(a, x, y);

    public override void MultiplyTriangular(in ReadOnlyMatrixSpan r, Operand operand, Span<double> x) =>
        managed.MultiplyTriangular(r, operand, x);

    public override void SolveTriangular(in ReadOnlyMatrixSpan r, Operand operand, Span<double> x) =>
        managed.SolveTriangular(r, operand, x);

    public override void Multiply(
        double alpha, in ReadOnlyMatrixSpan a, Operand aOperand, in ReadOnlyMatrixSpan b, Operand bOperand,
        double beta, in MatrixSpan c)
    {
        int depth = Shapes.Depth(a, aOperand, b, bOperand, c);
        if (depth == 0 || c.Data.IsEmpty)
        {
            managed.Multiply(alpha, a, aOperand, b, bOperand, beta, c); // LAPACK refuses the strides of empty matrices
            return;
        }

        fixed (double* pa = a.Data, pb = b.Data, pc = c.Data)
        {
            using Runtime.ThreadScope scope = library.Runtime.UseThreads(threads);
            library.Gemm(
                bOperand == Operand.Transposed, aOperand == Operand.Transposed, c.Columns, c.Rows, depth,
                alpha, pb, b.Stride, pa, a.Stride, beta, pc, c.Stride);
        }
    }

    public override void Gram(double alpha, in ReadOnlyMatrixSpan a, Operand operand, double beta, in MatrixSpan c)
    {
        int n = c.Rows, depth = Shapes.Depth(a, operand, n);
        Shapes.Require(c.Columns == n);
        bool plain = operand == Operand.Plain;
        if (a.Data.IsEmpty || (!library.HasSyrk && n <= DiagonalOrder))
        {
            managed.Gram(alpha, a, operand, beta, c);
        }
        else if (library.HasSyrk)
        {
            fixed (double* pa = a.Data, pc = c.Data)
            {
                using Runtime.ThreadScope scope = library.Runtime.UseThreads(threads);
                library.Syrk(plain, n, depth, alpha, pa, a.Stride, beta, pc, c.Stride);
            }
        }
        else
        {
            int half = n / 2, rest = n - half;
            ReadOnlyMatrixSpan first = plain ? a.Block(0, 0, half, depth) : a.Block(0, 0, depth, half);
            ReadOnlyMatrixSpan second = plain ? a.Block(half, 0, rest, depth) : a.Block(0, half, depth, rest);
            Gram(alpha, first, operand, beta, c.Block(0, 0, half, half));
            Multiply(alpha, first, operand, second, plain ? Operand.Transposed : Operand.Plain, beta, c.Block(0, half, half, rest));
            Gram(alpha, second, operand, beta, c.Block(half, half, rest, rest));
        }
    }

    public override void AddRoughGram(
        double alpha, in ReadOnlyMatrixSpan a, ReadOnlySpan<int> rows, ReadOnlySpan<double> scales, in MatrixSpan c) =>
        managed.AddRoughGram(alpha, a, rows, scales, c);

    public override void SolveFromRight(in ReadOnlyMatrixSpan r, in MatrixSpan b)
    {
        Shapes.Require(r, b.Columns, b.Columns);
        if (!b.Data.IsEmpty)
        {
            fixed (double* pr = r.Data, pb = b.Data)
            {
                using Runtime.ThreadScope scope = library.Runtime.UseThreads(threads);
                library.Trsm(fromLeft: true, b.Columns, b.Rows, pr, r.Stride, pb, b.Stride);
            }
        }
    }

    public override int Cholesky(in MatrixSpan a)
    {
        Shapes.Require(a.Rows == a.Columns);
        int failure;
        fixed (double* pa = a.Data)
        {
            using Runtime.ThreadScope scope = library.Runtime.UseThreads(threads);
            failure = a.Rows == 0 ? 0 : library.Potrf(a.Rows, pa, a.Stride);
        }

        // OpenBLAS takes NaN for a good pivot.
        int factored = 0, end = failure == 0 ? a.Rows : failure - 1;
        while (factored < end && a[factored, factored] > 0)
        {
            factored++;
        }

        return factored;
    }

    public override void Qr(in MatrixSpan a, Span<double> tau)
    {
        Shapes.Require(a.Rows <= a.Columns && tau.Length == a.Rows);
        if (a.Rows > 0)
        {
            fixed (double* pa = a.Data, factors = tau, work = Scratch.Panel(WorkPerRow * a.Rows))
            {
                using Runtime.ThreadScope scope = library.Runtime.UseThreads(threads);
                library.Geqrf(a.Columns, a.Rows, pa, a.Stride, factors, work, WorkPerRow * a.Rows);
            }
        }
    }

    public override Inertia FactorIndefinite(in MatrixSpan a, Span<int> pivots)
    {
        Shapes.Require(a, pivots.Length, pivots.Length);
        if (a.Rows > 0)
        {
            fixed (double* pa = a.Data, work = Scratch.Panel(WorkPerRow * a.Rows))
            fixed (int* exchanges = pivots)
            {
                using Runtime.ThreadScope scope = library.Runtime.UseThreads(threads);
                library.Sytrf(a.Rows, pa, a.Stride, exchanges, work, WorkPerRow * a.Rows);
            }
        }

        return BunchKaufman.CountSigns(a, pivots);
    }
}
