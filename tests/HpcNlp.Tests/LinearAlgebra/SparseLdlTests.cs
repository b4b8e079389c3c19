using HpcNlp.LinearAlgebra;
using HpcNlp.LinearAlgebra.Sparse;
using HpcNlp.Support;
using HpcNlp.TestProblems;

namespace HpcNlp.Tests.LinearAlgebra;

public class SparseLdlTests
{
    /// <summary>Zeros on the diagonal force pairs and delays, and the denser matrices have fronts that go to the back end.</summary>
    [SkippableTheory, ClassData(typeof(EveryBackend))]
    public void InertiaAndSolutionsAreThoseOfTheDenseFactorization(Backend backend)
    {
        EveryBackend.Require(backend);
        Property.Holds(60, random =>
        {
            int n = 2 * random.Next(1, 110);
            double density = Math.Pow(random.NextDouble(), 3) / 2, zeros = random.Next(3) / 2.0;
            (int Row, int Column, double Value)[] entries =
            [
                .. from i in Enumerable.Range(0, n)
                   from j in Enumerable.Range(i, n - i)
                   where i == j ? random.NextDouble() >= zeros : j == i + n / 2 || random.NextDouble() < density
                   select (i, j, random.Normal()),
            ];
            var tree = new AssemblyTree(n, [.. entries.Select(entry => entry.Row)], [.. entries.Select(entry => entry.Column)]);
            var sparse = new SparseLdl(Backends.Create(backend, n, 1), tree, new Clock());
            var dense = new MatrixSpan(new double[n * n], n, n);
            foreach (var (k, (row, column, value)) in entries.Index())
            {
                sparse.Values[k] = dense[row, column] = value;
            }

            (DenseAlgebra reference, int[] pivots) = (Backends.Create(Backend.Reference, n, 1), new int[n]);
            Assert.Equal(reference.FactorIndefinite(dense, pivots), sparse.Factor());
            double[] expected = random.Normals(n), actual = [.. expected];
            reference.SolveIndefinite(dense, pivots, expected);
            sparse.Solve(actual);
            Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) <= 1e-5 * Vectors.MaxNorm(expected));
        });
    }

    /// <summary>In its own order a grid of side k has k³ entries in its factor.</summary>
    [Fact]
    public void TheOrderKeepsTheFillOfAGridLow()
    {
        const int Side = 100;
        (int, int)[] edges = [.. Enumerable.Range(0, Side * Side).SelectMany(k =>
            new[] { (k, k % Side > 0 ? k - 1 : k), (k, Math.Max(k - Side, k % Side)) })];
        var tree = new AssemblyTree(Side * Side, [.. edges.Select(edge => edge.Item1)], [.. edges.Select(edge => edge.Item2)]);
        Assert.InRange(tree.FactorEntries, 3 * Side * Side, 0.3 * Side * Side * Side);
    }
}
