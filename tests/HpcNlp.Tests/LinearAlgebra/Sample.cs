using HpcNlp.LinearAlgebra;

namespace HpcNlp.Tests.LinearAlgebra;

/// <summary>
/// A matrix at an odd stride and offset, with NaN all round it and wherever else a kernel must neither read nor write. Its
/// arithmetic is by the definitions, and shares nothing with any back end.
/// </summary>
internal sealed class Sample
{
    private const int Margin = 9;

    private readonly double[] data;
    private readonly int stride;

    public Sample(int rows, int columns, Func<int, int, double> element)
    {
        (Rows, Columns, stride) = (rows, columns, columns + (rows + columns) % 4);
        data = new double[rows * stride + 2 * Margin];
        Array.Fill(data, double.NaN);
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++)
            {
                data[Margin + i * stride + j] = element(i, j);
            }
        }
    }

    public int Rows { get; }

    public int Columns { get; }

    public MatrixSpan Span => new(data.AsSpan(Margin), Rows, Columns, stride);

    /// <summary>The only row of a vector.</summary>
    public Span<double> Vector => Span.Row(0);

    public Sample Transposed => new(Columns, Rows, (i, j) => this[j, i]);

    public double this[int row, int column] => data[Margin + row * stride + column];

    public static Sample operator *(double alpha, Sample a) => new(a.Rows, a.Columns, (i, j) => alpha * a[i, j]);

    public static Sample operator +(Sample a, Sample b) => new(a.Rows, a.Columns, (i, j) => a[i, j] + b[i, j]);

    public static Sample operator *(Sample a, Sample b)
    {
        Sample columns = b.Transposed;
        return new(a.Rows, b.Columns, (i, j) => System.Numerics.Tensors.TensorPrimitives.Dot(a.Span.Row(i), columns.Span.Row(j)));
    }

    public static Sample Random(Random random, int rows, int columns) => new(rows, columns, (_, _) => 2 * random.NextDouble() - 1);

    /// <summary>A well-conditioned upper triangle with a positive diagonal, and zeros below it.</summary>
    public static Sample Triangle(Random random, int order) => new(
        order, order, (i, j) => j < i ? 0 : j == i ? 1 + random.NextDouble() : (random.NextDouble() - 0.5) / Math.Sqrt(order));

    public static Sample Symmetric(Random random, int order)
    {
        Sample half = Random(random, order, order);
        return half + half.Transposed;
    }

    public Sample Copy() => 1 * this;

    /// <summary>A copy with NaN below the diagonal.</summary>
    public Sample Upper() => new(Rows, Columns, (i, j) => j < i ? double.NaN : this[i, j]);

    public Sample As(Operand operand) => operand == Operand.Plain ? this : Transposed;

    /// <summary>Compares the elements and the memory round them. NaN matches only NaN.</summary>
    public void ShouldBe(Sample expected, double tolerance = 1e-11)
    {
        Assert.Equal((expected.Rows, expected.Columns), (Rows, Columns));
        for (int k = 0; k < data.Length; k++)
        {
            if (!data[k].Equals(expected.data[k]) && !(Math.Abs(data[k] - expected.data[k]) <= tolerance))
            {
                Assert.Fail($"{Rows} × {Columns}, stride {stride}, at {k - Margin}: {data[k]} should be {expected.data[k]}.");
            }
        }
    }
}
