using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra.Reference;
using static System.Runtime.InteropServices.MemoryMarshal;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>The managed back end at one vector width: checks sizes, pins the spans, and calls the kernels.</summary>
/// <param name="team">The threads that large operations share, or null for the caller alone.</param>
internal sealed unsafe class SimdAlgebra<TSimd, TVector>(Team? team) : DenseAlgebra
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
{
    /// <summary>With fewer rows than this, solving for each in turn is faster than filling a vector with them.</summary>
    private const int BatchRows = 3;

    /// <summary>Up to this order, an indefinite factorization is fastest in plain loops.</summary>
    private const int PlainOrder = 12;

    public override Backend Backend => Backend.Simd;

    [MethodImpl(Compile.Hot)]
    public override double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        Shapes.Require(x.Length == y.Length);
        fixed (double* px = &GetReference(x), py = &GetReference(y))
        {
            return x.Length <= ScalarKernels.ShortLength
                ? ScalarKernels.Dot(px, py, x.Length)
                : VectorKernels<TSimd, TVector>.Dot(px, py, x.Length);
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void AddScaled(double alpha, ReadOnlySpan<double> x, Span<double> y)
    {
        Shapes.Require(x.Length == y.Length);
        fixed (double* px = &GetReference(x), py = &GetReference(y))
        {
            if (x.Length <= ScalarKernels.ShortLength)
            {
                ScalarKernels.AddScaled(alpha, px, py, x.Length);
            }
            else
            {
                VectorKernels<TSimd, TVector>.AddScaled(alpha, px, py, x.Length);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Scale(double alpha, ReadOnlySpan<double> x, Span<double> y)
    {
        Shapes.Require(x.Length == y.Length);
        fixed (double* px = &GetReference(x), py = &GetReference(y))
        {
            if (x.Length <= ScalarKernels.ShortLength)
            {
                ScalarKernels.Scale(alpha, px, py, x.Length);
            }
            else
            {
                VectorKernels<TSimd, TVector>.Scale(alpha, px, py, x.Length);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Rotate(double cosine, double sine, Span<double> x, Span<double> y)
    {
        Shapes.Require(x.Length == y.Length);
        fixed (double* px = &GetReference(x), py = &GetReference(y))
        {
            if (!x.IsEmpty)
            {
                VectorKernels<TSimd, TVector>.Rotate(cosine, sine, px, py, x.Length);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Multiply(in ReadOnlyMatrixSpan a, ReadOnlySpan<double> x, Span<double> y)
    {
        Shapes.Require(a, y.Length, x.Length);
        fixed (double* pa = &GetReference(a.Data), px = &GetReference(x), py = &GetReference(y))
        {
            MatrixVectorKernels<TSimd, TVector>.Multiply(team, 0, pa, a.Stride, a.Rows, a.Columns, px, py);
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void AddTransposedProduct(double alpha, in ReadOnlyMatrixSpan a, ReadOnlySpan<double> x, Span<double> y)
    {
        Shapes.Require(a, x.Length, y.Length);
        fixed (double* pa = &GetReference(a.Data), px = &GetReference(x), py = &GetReference(y))
        {
            MatrixVectorKernels<TSimd, TVector>.AddTransposed(team, alpha, pa, a.Stride, a.Rows, a.Columns, px, py);
        }
    }

    public override void MultiplySymmetric(in ReadOnlyMatrixSpan a, ReadOnlySpan<double> x, Span<double> y)
    {
        Shapes.Require(a, y.Length, x.Length);
        Shapes.Require(x.Length == y.Length);
        fixed (double* pa = &GetReference(a.Data), px = &GetReference(x), py = &GetReference(y))
        {
            TriangleVectorKernels<TSimd, TVector>.MultiplySymmetric(pa, a.Stride, x.Length, px, py);
        }
    }

    public override void MultiplyTriangular(in ReadOnlyMatrixSpan r, Operand operand, Span<double> x)
    {
        Shapes.Require(r, x.Length, x.Length);
        fixed (double* pr = &GetReference(r.Data), px = &GetReference(x))
        {
            TriangleVectorKernels<TSimd, TVector>.Multiply(team, pr, r.Stride, x.Length, operand, px);
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void SolveTriangular(in ReadOnlyMatrixSpan r, Operand operand, Span<double> x)
    {
        Shapes.Require(r, x.Length, x.Length);
        fixed (double* pr = &GetReference(r.Data), px = &GetReference(x))
        {
            TriangleVectorKernels<TSimd, TVector>.Solve(team, pr, r.Stride, x.Length, operand, px);
        }
    }

    public override void Multiply(
        double alpha, in ReadOnlyMatrixSpan a, Operand aOperand, in ReadOnlyMatrixSpan b, Operand bOperand,
        double beta, in MatrixSpan c) =>
        Multiply(alpha, a, aOperand, b, bOperand, beta, c, upper: false);

    public override void SubtractUpperProduct(in ReadOnlyMatrixSpan a, in ReadOnlyMatrixSpan b, in MatrixSpan c) =>
        Multiply(-1, a, Operand.Transposed, b, Operand.Plain, 1, c, upper: true);

    public override void Gram(double alpha, in ReadOnlyMatrixSpan a, Operand operand, double beta, in MatrixSpan c) =>
        Multiply(alpha, a, operand, a, operand == Operand.Plain ? Operand.Transposed : Operand.Plain, beta, c, upper: true);

    public override void AddRoughGram(
        double alpha, in ReadOnlyMatrixSpan a, ReadOnlySpan<int> rows, ReadOnlySpan<double> scales, in MatrixSpan c)
    {
        Shapes.Require(c, a.Columns, a.Columns);
        Shapes.Require(rows.Length == scales.Length && !rows.ContainsAnyExceptInRange(0, Math.Max(a.Rows - 1, 0)));
        fixed (double* pa = &GetReference(a.Data), pc = &GetReference(c.Data))
        {
            var sum = new Product(alpha, default, default, 1, pc, c.Stride, c.Rows, c.Columns, 0);
            RoughGram<TSimd, TVector>.Add(team, pa, a.Stride, rows, scales, sum);
        }
    }

    public override void SolveFromRight(in ReadOnlyMatrixSpan r, in MatrixSpan b)
    {
        Shapes.Require(r, b.Columns, b.Columns);
        if (b.Rows < BatchRows)
        {
            for (int i = 0; i < b.Rows; i++)
            {
                SolveTriangular(r, Operand.Transposed, b.Row(i));
            }

            return;
        }

        fixed (double* pr = &GetReference(r.Data), pb = &GetReference(b.Data))
        {
            TriangleKernels<TSimd, TVector>.SolveFromRight(team, pr, r.Stride, r.Rows, pb, b.Stride, b.Rows);
        }
    }

    public override int Cholesky(in MatrixSpan a)
    {
        Shapes.Require(a.Rows == a.Columns);
        fixed (double* pa = &GetReference(a.Data))
        {
            return a.Rows <= ScalarKernels.CholeskyOrder
                ? ScalarKernels.Cholesky(pa, a.Stride, a.Rows)
                : TriangleKernels<TSimd, TVector>.Cholesky(team, pa, a.Stride, a.Rows);
        }
    }

    public override void Qr(in MatrixSpan a, Span<double> tau) => BlockedQr.Factor(this, a, tau);

    public override Inertia FactorIndefinite(in MatrixSpan a, Span<int> pivots)
    {
        Shapes.Require(a, pivots.Length, pivots.Length);
        if (a.Rows <= PlainOrder)
        {
            return ReferenceIndefinite.Factor(a, pivots);
        }

        for (int done = 0, rest = a.Rows; rest > 0;)
        {
            var panel = new IndefinitePanel(this, a.Block(done, done, rest, rest));
            int size = panel.Factor(pivots[done..], done);
            (done, rest) = (done + size, rest - size);
            Multiply(
                -1, panel.Multipliers.Block(0, size, size, rest), Operand.Transposed,
                panel.Eliminated.Block(0, size, size, rest), Operand.Plain, 1, a.Block(done, done, rest, rest), upper: true);
        }

        return BunchKaufman.CountSigns(a, pivots);
    }

    private void Multiply(
        double alpha, in ReadOnlyMatrixSpan a, Operand aOperand, in ReadOnlyMatrixSpan b, Operand bOperand,
        double beta, in MatrixSpan c, bool upper)
    {
        int depth = Shapes.Depth(a, aOperand, b, bOperand, c);
        if (c.Data.IsEmpty)
        {
            return;
        }

        fixed (double* pa = &GetReference(a.Data), pb = &GetReference(b.Data), pc = &GetReference(c.Data))
        {
            Factor rows = aOperand == Operand.Plain ? Factor.Rows(pa, a.Stride) : Factor.Columns(pa, a.Stride);
            Factor columns = bOperand == Operand.Plain ? Factor.Columns(pb, b.Stride) : Factor.Rows(pb, b.Stride);
            var product = new Product(alpha, rows, columns, beta, pc, c.Stride, c.Rows, c.Columns, depth);
            product.Diagonal = upper ? 0 : product.Diagonal;
            ProductKernels<TSimd, TVector>.Run(team, ref product);
        }
    }
}
