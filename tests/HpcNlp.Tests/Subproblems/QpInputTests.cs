using HpcNlp.Subproblems;
using HpcNlp.TestProblems;

namespace HpcNlp.Tests.Subproblems;

/// <summary>H and the sides as people give them.</summary>
public class QpInputTests
{
    private const double None = double.PositiveInfinity;

    [Fact]
    public void AnUpperTriangleOrRoundingInTheLowerIsTheSameMatrix() => Property.Holds(40, random =>
    {
        int n = QpTests.Size(random);
        Qp qp = QpFamilies.Box(random, n);
        Assert.Equal(Solution(qp), Solution(qp with { H = [.. qp.H.Select((h, k) => k % n < k / n ? 0 : h)] }));
        Assert.Equal(Solution(qp), Solution(qp with { H = [.. qp.H.Select((h, k) => k % n < k / n ? (float)h : h)] }));
    });

    [Fact]
    public void AnyOtherAsymmetryIsRefusedWithItsEntry() => Property.Holds(200, random =>
    {
        int n = 1 + QpTests.Size(random), i = random.Next(1, n), j = random.Next(i);
        double[] h = QpFamilies.Gram(random, n, n, 1), lower = [.. h.Select((entry, k) => k % n > k / n ? 0 : entry)];
        h[i * n + j] += 0.01;
        Assert.Contains($"({i}, {j})", Assert.Throws<ArgumentException>("hessian", () => new QpSolver(n, 0).SetHessian(h)).Message);
        Assert.Contains("symmetric", Assert.Throws<ArgumentException>(() => new LinfQpSolver(n, 0).SetHessian(lower)).Message);
    });

    [Theory, InlineData(true), InlineData(false)]
    public void ASingularCovarianceIsSolvedHoweverItWasRounded(bool isSingle) => Property.Holds(20, random =>
    {
        int n = random.Next(10, 70);
        Qp exact = UserQps.Portfolio(random, n) with { G = random.Normals(n, 1e-4) };
        exact = exact with { H = [.. QpFamilies.Gram(random, n, n / 3, 0).Select(entry => 3e-3 * entry)] };
        Qp rounded = exact with { H = [.. exact.H.Select(entry => isSingle ? (float)entry : Math.Round(entry, 10))] };
        (QpSolver first, QpSolver second) = (exact.CreateSolver(), rounded.CreateSolver());
        Assert.Equal((QpStatus.Optimal, QpStatus.Optimal), (exact.Solve(first), rounded.Solve(second)));
        Assert.Equal(first.Objective, second.Objective, 1e-10);
    });

    [Fact]
    public void AnHThatIsConvexOnItsEqualitiesIsSolvedWhileTheyHold() => Property.Holds(40, random =>
    {
        // Subtracting 10aaᵀ changes nothing where aᵀx = 0.
        int n = 3 + QpTests.Size(random);
        Qp convex = QpFamilies.Equalities(random, n);
        double square = convex.Row(0, convex.A.AsSpan(0, n));
        Qp qp = convex with { H = [.. convex.H.Select((h, k) => h - 10 / square * (convex.A[k / n] * convex.A[k % n]))] };
        QpSolver solver = qp.CreateSolver();
        Assert.Equal(QpStatus.Optimal, qp.Solve(solver));
        Assert.Equal(Solution(convex), solver.X.ToArray(), (a, b) => Math.Abs(a - b) < 1e-7);

        qp.RowLower[0] = qp.RowUpper[0] = 0.01;
        Assert.Equal(QpStatus.Optimal, qp.Solve(solver, warmStart: true));
        Assert.InRange(qp.KktError(solver.X, solver.RowMultipliers, solver.BoundMultipliers), 0, 1e-7);
        qp.RowLower[0] = -1;
        Assert.Equal(QpStatus.NotConvex, qp.Solve(solver, warmStart: true));
    });

    [Theory, InlineData(-0.2, QpStatus.Optimal), InlineData(-2.001, QpStatus.NotConvex)]
    public void CurvatureAlongTheEqualityDecides(double second, QpStatus expected)
    {
        var solver = new QpSolver(2, 1);
        solver.SetHessian([2, 0, 0, second]);
        solver.SetRows([1, -1]);
        Assert.Equal(expected, solver.Solve([0, 0], [3], [3]));
        Assert.True(expected != QpStatus.Optimal || Math.Abs(solver.Objective + 1) < 1e-9);
    }

    /// <summary>min gx + ½x² with a huge limit, as a bound and as a row, in each kernel that takes one.</summary>
    [Theory]
    [InlineData(-8e20, 1e18, 5e20, 5e20), InlineData(0, 6e23, 6e23, 6e23), InlineData(-9e23, 6e23, 6e23, 6e23)]
    [InlineData(8e30, -1e30, None, -1e30), InlineData(-3, -1e20, 1e20, 3), InlineData(-3, -1e30, 2, 2)]
    public void AFiniteLimitHoldsHoweverLarge(double g, double lower, double upper, double expected)
    {
        foreach (int n in (int[])[1, 5])
        {
            double[] identity = [.. Enumerable.Range(0, n * n).Select(k => k / n == k % n ? 1.0 : 0)], x = new double[n];
            double[] Each(double value) => [.. Enumerable.Repeat(value, n)];
            var bounded = new Qp(identity, Each(g), identity, Each(-None), Each(None), Each(lower), Each(upper));
            foreach (Qp qp in (Qp[])[bounded, bounded with { RowLower = Each(lower), RowUpper = Each(upper), Lower = [], Upper = [] }])
            {
                var elastic = new LinfQpSolver(n, n);
                elastic.SetHessian(qp.H);
                elastic.SetRows(qp.A);
                Assert.Equal(QpStatus.Optimal, elastic.Solve(qp.G, new(1e40), qp.RowLower, qp.RowUpper, qp.Lower, qp.Upper));
                var batch = new QpBatch(1, n, n)
                {
                    Hessian = qp.H,
                    Gradient = qp.G,
                    Rows = qp.A,
                    RowLower = qp.RowLower,
                    RowUpper = qp.RowUpper,
                    Lower = qp.Lower,
                    Upper = qp.Upper,
                };
                Assert.Equal([QpStatus.Optimal], batch.Solve(x));
                Assert.All((double[])[.. Solution(qp), .. elastic.X, .. x], entry => Assert.Equal(1, entry / expected, 1e-12));
            }
        }
    }

    [Theory]
    [InlineData(0, 1e20, QpStatus.Unbounded), InlineData(-1e30, 1e30, QpStatus.Unbounded), InlineData(6e23, 6e23, QpStatus.Optimal)]
    public void AHugeSideThatStandsForNoneDoesNotEndARay(double lower, double upper, QpStatus expected)
    {
        var solver = new QpSolver(1, 0);
        solver.SetHessian([0]);
        Assert.Equal(expected, solver.Solve([-1], lower: [lower], upper: [upper]));
    }

    [Fact]
    public void TheDemyanovLpGoesToAHugeBound()
    {
        var solver = new DemyanovLpSolver(1, 0);
        Assert.Equal((QpStatus.Optimal, 5e20), (solver.Solve([-1], [], [], [0], [5e20]), solver.X[0]));
    }

    private static double[] Solution(Qp qp)
    {
        QpSolver solver = qp.CreateSolver();
        Assert.Equal(QpStatus.Optimal, qp.Solve(solver));
        return solver.X.ToArray();
    }
}
