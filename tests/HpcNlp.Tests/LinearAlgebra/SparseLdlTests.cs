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

    [Fact]
    public void DissectionLowersTheCostOfACube()
    {
        const int Side = 24;
        var (rows, columns) = Pattern(
            from k in Enumerable.Range(0, Side * Side * Side)
            from stride in (int[])[0, 1, Side, Side * Side]
            where stride == 0 || k / stride % Side > 0
            select (k, k - stride));
        var graph = new SymmetricGraph(Side * Side * Side, rows, columns);
        double byDegree = Amalgamation.Run(new EliminationTree(graph, MinimumDegree.Order(graph, [], default)))
            .Supernodes.Sum(one => one.Cost);
        var tree = new AssemblyTree(graph.Order, rows, columns);
        Assert.InRange(tree.Cost, 0, 0.7 * byDegree);
        AssertSolves(tree, (row, column) => row == column ? 6.5 : -1);
    }

    /// <summary>Each of many rows touches some of the same few columns. Their remainders must not all wait at once.</summary>
    [Theory, InlineData(1), InlineData(0.5), InlineData(0.1)]
    public void MemoryFollowsTheFillOfABlockOfRows(double density)
    {
        const int Columns = 200, Rows = 3000;
        var random = new Random(1);
        var (rows, columns) = Pattern(
            from i in Enumerable.Range(0, Columns + Rows)
            from j in Enumerable.Range(0, i < Columns ? 0 : Columns).Where(_ => random.NextDouble() < density).Append(i)
            select (i, j));
        var tree = new AssemblyTree(Columns + Rows, rows, columns);
        Assert.InRange(tree.StackEntries, 0, 4 * Columns * Columns);
        Assert.InRange(tree.FactorEntries, 0, 1.5 * Rows * Columns);
        AssertSolves(tree, (row, column) => row != column ? Math.Sin(row * (column + 1.0)) : row < Columns ? 1 : -1);
    }

    /// <summary>Rows with tiny diagonals all depend on one column. Put off to the last front, they would make it dense.</summary>
    [Fact]
    public void DependentRowsDoNotPileUp()
    {
        const int Links = 3000, Shared = 2 * Links;
        var (rows, columns) = Pattern(
            from k in Enumerable.Range(0, Links)
            from entry in ((int, int)[])[(k, k), (k, k > 0 ? k - 1 : Shared), (Links + k, Links + k), (Links + k, k), (Links + k, Shared)]
            select entry);
        var tree = new AssemblyTree(Shared + 1, rows, columns);
        double Value(int row, int column) => row < Links ? (row == column ? 3 : 1) : row == column ? -1e-12 : column == Shared ? 1 : 0;
        var ldl = new SparseLdl(Backends.Create(Backend.Simd, Shared, 1), tree, new Clock());
        rows.Zip(columns, Value).ToArray().CopyTo(ldl.Values, 0);
        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Equal(new Inertia(Links + 1, Links, 0), ldl.Factor());
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 8L * Links * Links / 10);
    }

    private static (int[] Rows, int[] Columns) Pattern(IEnumerable<(int Row, int Column)> entries)
    {
        (int Row, int Column)[] all = [.. entries];
        return ([.. all.Select(entry => entry.Row)], [.. all.Select(entry => entry.Column)]);
    }

    private static void AssertSolves(AssemblyTree tree, Func<int, int, double> entry)
    {
        var ldl = new SparseLdl(Backends.Create(Backend.Simd, tree.LargestFront, 1), tree, new Clock());
        double[] expected = new Random(2).Normals(tree.Nodes.Length), actual = new double[expected.Length];
        foreach (var (k, (row, column)) in tree.EntryRows.Zip(tree.EntryColumns).Index())
        {
            double value = ldl.Values[k] = entry(row, column);
            actual[row] += value * expected[column];
            actual[column] += row == column ? 0 : value * expected[row];
        }

        Assert.Equal(0, ldl.Factor().Zero);
        Assert.True(ldl.Solve(actual));
        Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) <= 1e-7);
    }
}
