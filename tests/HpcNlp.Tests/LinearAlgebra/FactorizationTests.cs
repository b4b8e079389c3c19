using HpcNlp.LinearAlgebra;

namespace HpcNlp.Tests.LinearAlgebra;

[Trait("Suite", "Kernels")]
public sealed class FactorizationTests : KernelTests
{
    [SkippableTheory, ClassData(typeof(EveryBackend)), InlineData(Tiny)]
    public void CholeskyRecoversTheFactor(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        foreach (int n in Orders.Append(530))
        {
            Sample r = Sample.Triangle(Seeded, n), a = (r.Transposed * r).Upper();
            Assert.Equal(n, algebra.Cholesky(a.Span));
            a.ShouldBe(r.Upper());
        }
    }

    [SkippableTheory, ClassData(typeof(EveryBackend)), InlineData(Tiny)]
    public void CholeskyStopsAtTheFirstBadPivot(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        foreach (int n in Orders.Skip(1))
        {
            Sample r = Sample.Triangle(Seeded, n), square = r.Transposed * r;
            foreach (double pivot in new[] { -1, 0, double.NaN })
            {
                int bad = Seeded.Next(n);
                Sample a = square.Upper();
                a.Span[bad, bad] = pivot;
                Assert.Equal(bad, algebra.Cholesky(a.Span));
                new Sample(bad, bad, (i, j) => a[i, j]).ShouldBe(new Sample(bad, bad, (i, j) => r[i, j]).Upper());
            }
        }
    }

    [SkippableTheory, ClassData(typeof(EveryBackend)), InlineData(Tiny)]
    public void QrRebuildsTheMatrixAtAnyScaleAndRank(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        foreach (int m in Orders)
        {
            int n = m + Seeded.Next(3) * Seeded.Next(20), zeroRow = Seeded.Next(2 * m);
            double scale = new[] { 1, 1e-200, 1e200 }[m % 3];
            Sample a = new(m, n, (i, _) => i == zeroRow ? 0 : Seeded.NextDouble() - 0.5), factors = scale * a;
            double[] tau = new double[m];
            algebra.Qr(factors.Span, tau);

            Sample r = new(m, n, (i, j) => j <= i ? factors[i, j] / scale : 0), rebuilt = r.Copy(), reduced = a.Copy();
            for (int i = 0; i < m; i++)
            {
                algebra.ApplyQ(factors.Span, tau, Operand.Plain, rebuilt.Span.Row(i));
                algebra.ApplyQ(factors.Span, tau, Operand.Transposed, reduced.Span.Row(i));
            }

            rebuilt.ShouldBe(a);
            reduced.ShouldBe(r);
            (r * r.Transposed).ShouldBe(a * a.Transposed);
        }
    }

    [SkippableTheory, ClassData(typeof(EveryBackend)), InlineData(Tiny)]
    public void IndefiniteSystemsAreSolved(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        foreach ((int n, int diagonal) in Orders.Skip(2).SelectMany(n => new[] { (n, 0), (n, 1), (n, 5) }))
        {
            Sample full = Sample.Symmetric(Seeded, n), a = new(n, n, (i, j) => (i == j ? diagonal : 1) * full[i, j]);
            Sample factors = a.Upper(), b = Draw(1, n) * a, x = b.Copy();
            int[] pivots = new int[n];
            Assert.Equal(0, algebra.FactorIndefinite(factors.Span, pivots).Zero);
            algebra.SolveIndefinite(factors.Span, pivots, x.Vector);
            (x * a).ShouldBe(b, 1e-10);
            factors.ShouldBe(factors.Upper());
        }
    }

    [SkippableTheory, ClassData(typeof(EveryBackend)), InlineData(Tiny)]
    public void InertiaSurvivesCongruence(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        foreach (int n in Orders)
        {
            // Pairs [0 1; 1 0], far apart, and then ±1. The rows that are left out give exact zeros.
            int pairs = n / 4, zeros = n % 3, positive = Seeded.Next(n - 2 * pairs - zeros + 1), rank = n - zeros;
            Sample d = new(n, n, (i, j) => Math.Max(i, j) < 2 * pairs
                ? (i + j == 2 * pairs - 1 ? 1 : 0)
                : (i != j || i >= rank ? 0 : i < 2 * pairs + positive ? 1 : -1));
            Sample r = Sample.Triangle(Seeded, n), a = r * d * r.Transposed;
            Sample reversed = new(n, n, (i, j) => a[n - 1 - i, n - 1 - j]);
            var expected = new Inertia(pairs + positive, rank - pairs - positive, zeros);
            Assert.Equal(expected, algebra.FactorIndefinite(a.Upper().Span, new int[n]));
            Assert.Equal(expected, algebra.FactorIndefinite(reversed.Upper().Span, new int[n]));
        }
    }

    [SkippableTheory, ClassData(typeof(EveryBackend)), InlineData(Tiny)]
    public void NotANumberIsNeverCountedAsAGoodPivot(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        foreach (int n in Orders.Skip(1))
        {
            Sample a = Sample.Symmetric(Seeded, n);
            int row = Seeded.Next(n);
            a.Span[row, Seeded.Next(row, n)] = double.NaN;
            Assert.NotEqual(0, algebra.FactorIndefinite(a.Span, new int[n]).Zero);
        }
    }
}
