using HpcNlp.LinearAlgebra;

namespace HpcNlp.Tests.LinearAlgebra;

[Trait("Suite", "Kernels")]
public sealed class ThreadTests : KernelTests
{
    private const int Order = 701, Count = 333;

    [Fact]
    public void AnyNumberOfThreadsGivesTheSameBits()
    {
        Sample a = Draw(Count, Order), alone = RunEverything(1, a);
        Assert.All([2, 3, 7], threads => RunEverything(threads, a).ShouldBe(alone, tolerance: 0));
    }

    [SkippableTheory, ClassData(typeof(EveryBackend))]
    public void RepeatedWorkAllocatesNothing(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        Sample a = Draw(140, 200), work = Draw(341, 200);
        int[] pivots = new int[200];
        Assert.Equal(0, Allocations.Of(() => RunEverything(algebra, a.Span, work.Span, pivots)));
    }

    private static Sample RunEverything(int threads, Sample a)
    {
        Sample work = new(Order + Count + 1, Order, (_, _) => 0);
        RunEverything(Backends.Create(Backend.Simd, Order, threads), a.Span, work.Span, new int[Order]);
        Assert.All(work.Span.Row(Order + Count).ToArray(), value => Assert.True(double.IsFinite(value)));
        return work;
    }

    /// <summary>A chain in which each operation feeds the next.</summary>
    private static void RunEverything(DenseAlgebra algebra, MatrixSpan a, MatrixSpan work, int[] pivots)
    {
        int n = a.Columns, m = a.Rows;
        MatrixSpan r = work.Block(0, 0, n, n), b = work.Block(n, 0, m, n);
        Span<double> x = work.Row(n + m);
        algebra.Gram(1.0 / n, a, Operand.Transposed, 0, r);
        for (int i = 0; i < n; i++)
        {
            r[i, i] += 1;
        }

        Assert.True(algebra.Cholesky(r) == n);
        ((ReadOnlyMatrixSpan)a).CopyTo(b);
        algebra.SolveFromRight(r, b);
        algebra.Multiply(r.Block(0, 0, n, n), b.Row(0), x);
        algebra.AddTransposedProduct(1, b, a.Row(0)[..m], x);
        foreach (Operand operand in Operands)
        {
            algebra.SolveTriangular(r, operand, x);
            algebra.MultiplyTriangular(r, operand, x);
        }

        algebra.Multiply(1, a, Operand.Plain, b, Operand.Transposed, 1, r.Block(0, 0, m, m));
        algebra.FactorIndefinite(r, pivots);
        algebra.Qr(b, x[..m]);
    }
}
