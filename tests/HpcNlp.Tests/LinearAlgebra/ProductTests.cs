using HpcNlp.LinearAlgebra;

namespace HpcNlp.Tests.LinearAlgebra;

[Trait("Suite", "Kernels")]
public sealed class ProductTests : KernelTests
{
    [SkippableTheory, ClassData(typeof(EveryBackend)), InlineData(Tiny)]
    public void GeneralProduct(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        (int, int, int)[] large = [(1100, 30, 20), (20, 530, 40), (37, 53, 600), (5, 300, 300), (0, 300, 300), (300, 0, 300)];
        foreach ((int m, int n, int depth) in Pairs().Select(pair => (pair.Other, pair.Order, Seeded.Next(40))).Concat(large))
        {
            Sample a = Draw(m, depth), b = Draw(depth, n), old = Draw(m, n), product = -2 * (a * b);
            foreach ((Operand left, Operand right) in Operands.SelectMany(_ => Operands, (left, right) => (left, right)))
            {
                double beta = Seeded.Next(3) / 2.0;
                Sample c = beta == 0 ? double.NaN * old : old.Copy();
                algebra.Multiply(-2, a.As(left).Span, left, b.As(right).Span, right, beta, c.Span);
                c.ShouldBe(product + beta * old);
            }
        }
    }

    [SkippableTheory, ClassData(typeof(EveryBackend)), InlineData(Tiny)]
    public void GramTouchesOnlyTheUpperTriangle(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        foreach ((int n, int depth) in Pairs().Concat([(50, 600), (1030, 5)]))
        {
            Sample a = Draw(n, depth), old = Draw(n, n), product = 3 * (a * a.Transposed);
            foreach (Operand operand in Operands)
            {
                double beta = Seeded.Next(3) / 2.0;
                Sample c = new(n, n, (i, j) => beta == 0 && j >= i ? double.NaN : old[i, j]);
                algebra.Gram(3, a.As(operand).Span, operand, beta, c.Span);
                c.ShouldBe(new Sample(n, n, (i, j) => j < i ? old[i, j] : product[i, j] + beta * old[i, j]));
            }
        }
    }

    [SkippableTheory, ClassData(typeof(EveryBackend)), InlineData(Tiny)]
    public void RoughGramHasSinglePrecision(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        foreach ((int n, int depth) in Pairs().Concat([(50, 600), (230, 5)]))
        {
            Sample a = Draw(depth, n), old = Draw(n, n), c = old.Copy();
            int[] rows = [.. Enumerable.Range(0, depth).Where(_ => Seeded.Next(3) > 0)];
            double[] scales = [.. rows.Select(_ => Seeded.NextDouble() / (n + 1))];
            algebra.AddRoughGram(n * n, a.Span, rows, scales, c.Span);
            Assert.All(Enumerable.Range(0, n).SelectMany(i => Enumerable.Range(i, n - i), (i, j) => (i, j)), at => Assert.Equal(
                old[at.i, at.j] + rows.Select((row, k) => n * n * scales[k] * scales[k] * a[row, at.i] * a[row, at.j]).Sum(),
                c[at.i, at.j], 1e-6 * (1 + depth)));
        }
    }

    [SkippableTheory, ClassData(typeof(EveryBackend)), InlineData(Tiny)]
    public void TriangularSolvesUndoAProduct(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        foreach ((int n, int count) in Pairs().Concat([(600, 20), (20, 600)]))
        {
            Sample r = Sample.Triangle(Seeded, n), x = Draw(count, n), rows = x * r;
            algebra.SolveFromRight(r.Upper().Span, rows.Span);
            rows.ShouldBe(x);
        }
    }

    [SkippableTheory, ClassData(typeof(EveryBackend)), InlineData(Tiny)]
    public void UnitRowsGiveRowsOfTheInverseInAnyOrder(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        Sample r = Sample.Triangle(Seeded, 560);
        foreach (Func<int, int> position in new Func<int, int>[] { i => 14 * i, i => 559 - 14 * i, i => 520 + i })
        {
            Sample units = new(40, 560, (i, j) => j == position(i) ? -1 : 0), x = units.Copy();
            algebra.SolveFromRight(r.Upper().Span, x.Span);
            (x * r).ShouldBe(units);
        }
    }
}
