using HpcNlp.LinearAlgebra;

namespace HpcNlp.Tests.LinearAlgebra;

[Trait("Suite", "Kernels")]
public sealed class VectorTests : KernelTests
{
    [SkippableTheory, ClassData(typeof(EveryBackend)), InlineData(Tiny)]
    public void VectorOperationsMatchTheirDefinitionsAtEveryLength(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        for (int n = 0; n <= 256; n++)
        {
            Sample x = Draw(1, n), y = Draw(1, n), first = x.Copy(), second = y.Copy();
            Assert.Equal(Enumerable.Range(0, n).Sum(i => x[0, i] * y[0, i]), algebra.Dot(x.Vector, y.Vector), 1e-12);

            algebra.Rotate(0.6, 0.8, first.Vector, second.Vector);
            first.ShouldBe(0.6 * x + 0.8 * y);
            second.ShouldBe(0.6 * y + -0.8 * x);

            algebra.Scale(3, x.Vector, first.Vector);
            algebra.Scale(-2, first.Vector, first.Vector);
            algebra.AddScaled(0.5, y.Vector, first.Vector);
            first.ShouldBe(-6 * x + 0.5 * y);
        }
    }

    [SkippableTheory, ClassData(typeof(EveryBackend)), InlineData(Tiny)]
    public void MatrixTimesVector(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        foreach ((int columns, int rows) in Pairs())
        {
            Sample a = Draw(rows, columns), x = Draw(1, columns), y = double.NaN * Draw(1, rows);
            algebra.Multiply(a.Span, x.Vector, y.Vector);
            y.ShouldBe(x * a.Transposed);
        }
    }

    [SkippableTheory, ClassData(typeof(EveryBackend)), InlineData(Tiny)]
    public void TransposedProductIgnoresRowsWithZeroWeight(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        foreach ((int columns, int rows) in Pairs())
        {
            Sample a = Draw(rows, columns), x = new(1, rows, (_, _) => Seeded.Next(-1, 3)), y = Draw(1, columns);
            Sample expected = y + -1.5 * (x * a), holed = new(rows, columns, (i, j) => x[0, i] == 0 ? double.NaN : a[i, j]);
            algebra.AddTransposedProduct(-1.5, holed.Span, x.Vector, y.Vector);
            y.ShouldBe(expected);
        }
    }

    [SkippableTheory, ClassData(typeof(EveryBackend)), InlineData(Tiny)]
    public void SymmetricTimesVector(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        foreach (int n in Orders)
        {
            Sample a = Sample.Symmetric(Seeded, n), x = Draw(1, n), y = double.NaN * x;
            algebra.MultiplySymmetric(a.Upper().Span, x.Vector, y.Vector);
            y.ShouldBe(x * a);
        }
    }

    [SkippableTheory, ClassData(typeof(EveryBackend)), InlineData(Tiny)]
    public void TriangularProductAndSolveUndoEachOther(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        foreach ((int n, Operand operand) in Orders.SelectMany(_ => Operands, (n, operand) => (n, operand)))
        {
            Sample r = Sample.Triangle(Seeded, n), x = Draw(1, n), y = x.Copy();
            algebra.MultiplyTriangular(r.Upper().Span, operand, y.Vector);
            y.ShouldBe(x * r.As(operand).Transposed);
            algebra.SolveTriangular(r.Upper().Span, operand, y.Vector);
            y.ShouldBe(x);
        }
    }

    [SkippableTheory, ClassData(typeof(EveryBackend)), InlineData(Tiny)]
    public void SizesThatDisagreeThrow(Backend backend)
    {
        DenseAlgebra algebra = Create(backend);
        Sample wide = Draw(2, 3), square = Draw(3, 3);
        double[] two = new double[2], three = new double[3];
        Action[] misuses =
        [
            () => algebra.Dot(two, three),
            () => algebra.AddScaled(1, two, three),
            () => algebra.Scale(1, three, two),
            () => algebra.Rotate(1, 0, three, two),
            () => algebra.Multiply(wide.Span, two, three),
            () => algebra.AddTransposedProduct(1, wide.Span, three, two),
            () => algebra.MultiplySymmetric(wide.Span, three, two),
            () => algebra.MultiplyTriangular(wide.Span, Operand.Plain, three),
            () => algebra.SolveTriangular(square.Span, Operand.Plain, two),
            () => algebra.Multiply(1, square.Span, Operand.Plain, wide.Span, Operand.Plain, 0, square.Span),
            () => algebra.Gram(1, wide.Span, Operand.Plain, 0, wide.Span),
            () => algebra.SolveFromRight(wide.Span, square.Span),
            () => algebra.Cholesky(wide.Span),
            () => algebra.Qr(wide.Transposed.Span, three),
            () => algebra.ApplyQ(wide.Span, two, Operand.Plain, two),
            () => algebra.FactorIndefinite(square.Span, new int[2]),
            () => algebra.SolveIndefinite(square.Span, new int[3], two),
        ];
        Assert.All(misuses, misuse => Assert.Throws<ArgumentException>(misuse));
    }
}
