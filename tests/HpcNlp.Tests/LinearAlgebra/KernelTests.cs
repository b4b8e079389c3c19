using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Simd;

namespace HpcNlp.Tests.LinearAlgebra;

/// <summary>What the tests of the back ends' contract share.</summary>
public abstract class KernelTests
{
    /// <summary>Stands for the code that serves the smallest solves.</summary>
    private protected const Backend Tiny = Backend.Auto;

    /// <summary>Every small size, and some on each side of the sizes at which the kernels change course.</summary>
    private protected static readonly int[] Orders = [.. Enumerable.Range(0, 42), 63, 64, 65, 97, 128, 129, 200, 301];

    private protected static readonly Operand[] Operands = [Operand.Plain, Operand.Transposed];

    private protected Random Seeded { get; } = new(1);

    private protected static DenseAlgebra Create(Backend backend)
    {
        if (backend == Tiny)
        {
            return Assert.IsType<TinyAlgebra>(Backends.CreateForSolve(backend, maxOrder: 1, threads: 1));
        }

        EveryBackend.Require(backend);
        DenseAlgebra algebra = Backends.Create(backend, maxOrder: 2000, threads: 1);
        Assert.Equal(backend, algebra.Backend);
        return algebra;
    }

    private protected Sample Draw(int rows, int columns) => Sample.Random(Seeded, rows, columns);

    /// <summary>Each of the orders beside a few small and middling sizes.</summary>
    private protected IEnumerable<(int Order, int Other)> Pairs() =>
        Orders.SelectMany(order => new[] { (order, Seeded.Next(4)), (order, Seeded.Next(4, 30)), (order, Seeded.Next(30, 110)) });
}
