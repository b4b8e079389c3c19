using System.Numerics;
using System.Runtime.CompilerServices;
using HpcNlp.LinearAlgebra.Reference;
using static System.Runtime.InteropServices.MemoryMarshal;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>The managed back end for a handful of variables, where setting up a tile or a mask costs more than the arithmetic.</summary>
/// <remarks>It is not generic, so it can be compiled ahead of time, and a program's first solves do not wait for the JIT.</remarks>
internal sealed unsafe class TinyAlgebra : DenseAlgebra
{
    /// <summary>The largest order for which it is chosen. It is correct at any.</summary>
    public const int LargestOrder = 12;

    public override Backend Backend => Backend.Simd;

    private DenseAlgebra General => field ??= SimdBackend.Create(threads: 1);

    public override double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        Shapes.Require(x.Length == y.Length);
        fixed (double* px = &GetReference(x), py = &GetReference(y))
        {
            return ScalarKernels.Dot(px, py, x.Length);
        }
    }

    public override void Multiply(in ReadOnlyMatrixSpan a, ReadOnlySpan<double> x, Span<double> y)
    {
        Shapes.Require(a, y.Length, x.Length);
        fixed (double* pa = &GetReference(a.Data), px = &GetReference(x))
        {
            for (int i = 0; i < y.Length; i++)
            {
                y[i] = ScalarKernels.Dot(pa + i * a.Stride, px, x.Length);
            }
        }
    }

    public override void AddTransposedProduct(double alpha, in ReadOnlyMatrixSpan a, ReadOnlySpan<double> x, Span<double> y)
    {
        Shapes.Require(a, x.Length, y.Length);
        fixed (double* pa = &GetReference(a.Data), py = &GetReference(y))
        {
            for (int i = 0; i < x.Length; i++)
            {
                if (x[i] != 0)
                {
                    AddRow(alpha * x[i], pa + i * a.Stride, py, y.Length);
                }
            }
        }
    }

    public override void MultiplySymmetric(in ReadOnlyMatrixSpan a, ReadOnlySpan<double> x, Span<double> y)
    {
        Shapes.Require(a, y.Length, x.Length);
        Shapes.Require(x.Length == y.Length);
        fixed (double* pa = &GetReference(a.Data))
        {
            for (int i = 0; i < y.Length; i++)
            {
                double sum = 0;
                for (int j = 0; j < x.Length; j++)
                {
                    sum += pa[j < i ? j * a.Stride + i : i * a.Stride + j] * x[j];
                }

                y[i] = sum;
            }
        }
    }

    public override void MultiplyTriangular(in ReadOnlyMatrixSpan r, Operand operand, Span<double> x)
    {
        Shapes.Require(r, x.Length, x.Length);
        fixed (double* pr = &GetReference(r.Data), px = &GetReference(x))
        {
            ScalarKernels.MultiplyTriangular(pr, r.Stride, x.Length, operand, px);
        }
    }

    public override void SolveTriangular(in ReadOnlyMatrixSpan r, Operand operand, Span<double> x)
    {
        Shapes.Require(r, x.Length, x.Length);
        fixed (double* pr = &GetReference(r.Data), px = &GetReference(x))
        {
            ScalarKernels.Solve(pr, r.Stride, x.Length, operand, px);
        }
    }

    public override void Multiply(
        double alpha, in ReadOnlyMatrixSpan a, Operand aOperand, in ReadOnlyMatrixSpan b, Operand bOperand, double beta, in MatrixSpan c) =>
        General.Multiply(alpha, a, aOperand, b, bOperand, beta, c);

    public override void SubtractUpperProduct(in ReadOnlyMatrixSpan a, in ReadOnlyMatrixSpan b, in MatrixSpan c) =>
        General.SubtractUpperProduct(a, b, c);

    public override void Gram(double alpha, in ReadOnlyMatrixSpan a, Operand operand, double beta, in MatrixSpan c)
    {
        int depth = Shapes.Depth(a, operand, c.Rows);
        Shapes.Require(c.Rows == c.Columns);
        var (next, along) = operand == Operand.Plain ? (a.Stride, 1) : (1, a.Stride);
        fixed (double* pa = &GetReference(a.Data))
        {
            for (int i = 0; i < c.Rows; i++)
            {
                Span<double> row = c.Row(i);
                for (int j = i; j < row.Length; j++)
                {
                    double sum = 0;
                    for (int k = 0; k < depth; k++)
                    {
                        sum += pa[i * next + k * along] * pa[j * next + k * along];
                    }

                    row[j] = beta == 0 ? alpha * sum : alpha * sum + beta * row[j];
                }
            }
        }
    }

    public override void SolveFromRight(in ReadOnlyMatrixSpan r, in MatrixSpan b)
    {
        Shapes.Require(r, b.Columns, b.Columns);
        for (int i = 0; i < b.Rows; i++)
        {
            SolveTriangular(r, Operand.Transposed, b.Row(i));
        }
    }

    public override int Cholesky(in MatrixSpan a)
    {
        Shapes.Require(a.Rows == a.Columns);
        fixed (double* pa = &GetReference(a.Data))
        {
            return ScalarKernels.Cholesky(pa, a.Stride, a.Rows);
        }
    }

    public override void Qr(in MatrixSpan a, Span<double> tau) => General.Qr(a, tau);

    public override Inertia FactorIndefinite(in MatrixSpan a, Span<int> pivots)
    {
        Shapes.Require(a, pivots.Length, pivots.Length);
        return ReferenceIndefinite.Factor(a, pivots);
    }

    /// <summary>Scalar code writes the short rows, and a vector load would wait for its stores. So only long ones use vectors.</summary>
    [MethodImpl(Compile.Inline)]
    private static int VectorPart(int length) => length < 2 * Vector<double>.Count ? 0 : length & -Vector<double>.Count;

    [MethodImpl(Compile.Inline)]
    private static void AddRow(double alpha, double* x, double* y, int length)
    {
        int i = 0;
        for (int end = VectorPart(length); i < end; i += Vector<double>.Count)
        {
            (Vector.Load(y + i) + alpha * Vector.Load(x + i)).Store(y + i);
        }

        for (; i < length; i++)
        {
            y[i] += alpha * x[i];
        }
    }
}
