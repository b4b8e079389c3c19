using HpcNlp.Subproblems;
using HpcNlp.TestProblems;

namespace HpcNlp.Tests.Subproblems;

[Trait("Suite", "Kernels")]
public class QpTests
{
    [SkippableTheory, ClassData(typeof(EveryBackend))]
    public void EveryFamilyEndsAtAKktPoint(Backend backend)
    {
        EveryBackend.Require(backend);
        Property.Holds(60, random =>
        {
            int n = Size(random);
            AssertSolves(backend, random.Next(5) switch
            {
                0 => QpFamilies.Inequalities(random, n, 2 * n),
                1 => QpFamilies.Inequalities(random, n, 20 * n),
                2 => QpFamilies.Box(random, n),
                3 => QpFamilies.Equalities(random, n),
                _ => QpFamilies.IllConditioned(random, n, 1e6),
            });
        });
    }

    [SkippableTheory, ClassData(typeof(EveryBackend))]
    public void ADegenerateProblemGivesTheSolutionThatItWasBuiltFrom(Backend backend)
    {
        EveryBackend.Require(backend);
        Property.Holds(200, random =>
        {
            int n = Size(random);
            (Qp qp, double[] solution) = QpFamilies.Degenerate(random, n, random.Next(4 * n), n);
            Assert.Equal(solution, AssertSolves(backend, qp).X.ToArray(), (a, b) => Math.Abs(a - b) < 1e-7);
        });
    }

    [SkippableTheory, ClassData(typeof(EveryBackend))]
    public void ASemidefiniteOrZeroHessianIsSolved(Backend backend)
    {
        EveryBackend.Require(backend);
        Property.Holds(200, random =>
        {
            int n = Size(random);
            AssertSolves(backend, QpFamilies.Degenerate(random, n, random.Next(4 * n), random.Next(2) * random.Next(n)).Qp);
        });
    }

    [SkippableTheory, ClassData(typeof(EveryBackend))]
    public void AnInfeasibleProblemComesWithItsProof(Backend backend)
    {
        EveryBackend.Require(backend);
        Property.Holds(100, random =>
        {
            int n = Size(random);
            Qp qp = Contradictory(random, n);
            QpSolver solver = qp.CreateSolver(new() { Backend = backend });
            Assert.Equal(QpStatus.Infeasible, qp.Solve(solver));

            double[] y = solver.RowMultipliers.ToArray(), z = solver.BoundMultipliers.ToArray();
            double gap = SideSum(y, qp.RowLower, qp.RowUpper) + SideSum(z, qp.Lower, qp.Upper);
            Assert.True(qp.Combine(y, z).Max(Math.Abs) < 1e-7 * gap);
        });
    }

    /// <summary>Only (−30, 2000, 0.002) is feasible, and that only to rounding, which the scales magnify from row to row.</summary>
    [Fact]
    public void ABadlyScaledVertexIsNotCalledInfeasible()
    {
        const double Free = double.PositiveInfinity;
        var solver = new QpSolver(3, 4);
        solver.SetHessian(new double[9]);
        solver.SetRows([2e-4, -1e-6, 1, -200, 2, 2e6, 0.010000000000000002, 0, 100, -0.020000000000000004, 0, 100]);
        QpStatus status = solver.Solve(
            [0.2, -0.002, 1000], [-0.006, -Free, -Free, 0.7000000000000001], [-0.006, 14000, -0.1, 0.9], [-Free, 2000, 0.001],
            [-30, Free, 0.003]);
        Assert.Equal(QpStatus.Optimal, status);
        Assert.Equal([-30, 2000, 0.002], solver.X.ToArray(), (a, b) => Math.Abs(a / b - 1) < 1e-6);
    }

    [Fact]
    public void AnUnboundedProblemComesWithItsRay()
    {
        var solver = new QpSolver(3, 1);
        solver.SetHessian([2, 0, 0, 0, 0, 0, 0, 0, 0]);
        solver.SetRows([0, 2, -1]);
        Assert.Equal(QpStatus.Unbounded, solver.Solve([1, -1, 0], [0], [0]));
        Assert.Equal([0, 0.5, 1], solver.Ray.ToArray(), (a, b) => Math.Abs(a - b) < 1e-9);
    }

    [Fact]
    public void AnIndefiniteHessianIsRefused()
    {
        var solver = new QpSolver(2, 0);
        solver.SetHessian([1, 2, 2, 1]);
        Assert.Equal(QpStatus.NotConvex, solver.Solve([1, 1]));
    }

    [Fact]
    public void AFactorStandsForItsHessian()
    {
        var solver = new QpSolver(2, 0);
        solver.SetHessianFactor([2, 1, double.NaN, 3]); // H = [4 2; 2 10]
        Assert.Equal(QpStatus.Optimal, solver.Solve([-6, -12]));
        Assert.Equal([1, 1], solver.X.ToArray(), (a, b) => Math.Abs(a - b) < 1e-14);
        Assert.Equal(-9, solver.Objective, 1e-13);
    }

    [Fact]
    public void AWarmStartSolvesWhateverChanged() => Property.Holds(100, random =>
    {
        int n = Size(random), m = random.Next(3 * n), rank = random.Next(2) == 0 ? n : n / 2;
        Qp qp = QpFamilies.Degenerate(random, n, m, rank).Qp;
        QpSolver solver = AssertSolves(Backend.Simd, qp);

        qp = QpFamilies.Degenerate(random, n, m, rank).Qp;
        solver.SetHessian(qp.H);
        solver.SetRows(qp.A);
        Assert.Equal(QpStatus.Optimal, qp.Solve(solver, warmStart: true));
        AssertKkt(qp, solver);
    });

    [Fact]
    public void AWarmStartNearTheSolutionTakesFewSteps()
    {
        Qp qp = QpFamilies.Inequalities(new Random(1), 30, 60);
        QpSolver solver = AssertSolves(Backend.Simd, qp);
        int cold = solver.Iterations;
        qp = qp with { G = [.. qp.G.Select(g => 1.01 * g)] };
        qp.Solve(solver, warmStart: true);
        AssertKkt(qp, solver);
        Assert.True(solver.Iterations < cold / 4);
    }

    [Fact]
    public void AColdSolveDoesNotDependOnEarlierOnes() => Property.Holds(60, random =>
    {
        int n = Size(random);
        Qp qp = QpFamilies.Inequalities(random, n, 2 * n);
        QpSolver used = AssertSolves(Backend.Simd, qp with { G = random.Normals(n) });
        qp.Solve(used);
        Assert.Equal(AssertSolves(Backend.Simd, qp).X.ToArray(), used.X.ToArray());
    });

    [Theory, InlineData(10), InlineData(120)]
    public void ASolveAllocatesNothing(int n)
    {
        Qp qp = QpFamilies.Inequalities(new Random(2), n, 2 * n);
        QpSolver solver = AssertSolves(Backend.Simd, qp);
        Assert.Equal(0, Allocations.Of(() =>
        {
            solver.SetHessian(qp.H);
            solver.SetRows(qp.A);
            qp.Solve(solver);
        }));
    }

    [Fact]
    public void MisuseIsNamed()
    {
        var solver = new QpSolver(2, 0);
        Assert.Contains("Hessian", Assert.Throws<InvalidOperationException>(() => solver.Solve([1, 1])).Message);
        Assert.Throws<ArgumentException>("hessian", () => solver.SetHessian([1, 0, 1]));
        Assert.Throws<ArgumentException>("hessian", () => solver.SetHessian([1, double.NaN, 0, 1]));
        solver.SetHessian([1, 0, 0, 1]);
        Assert.Throws<ArgumentException>("gradient", () => solver.Solve([1, double.NaN]));
        Assert.Throws<ArgumentException>("lower", () => solver.Solve([1, 1], lower: [0, 2], upper: [1, 1]));
        Assert.Throws<InsufficientMemoryException>(() => new QpSolver(2_000_000_000, 1));
    }

    /// <summary>Mostly small, and often large enough for block exchanges.</summary>
    internal static int Size(Random random) => random.Next(3) == 0 ? random.Next(40, 90) : random.Next(1, 16);

    /// <summary>The last row is a positive combination of others, and asks for more than they allow.</summary>
    internal static Qp Contradictory(Random random, int n)
    {
        Qp qp = QpFamilies.Inequalities(random, n, 2 * n + 1);
        double[] weights = [.. Enumerable.Range(0, qp.M).Select(i => i < qp.M - 1 && random.Next(3) == 0 ? random.NextDouble() : 0)];
        qp.Combine(weights, new double[n]).CopyTo(qp.A, (qp.M - 1) * n);
        qp.RowLower[^1] = weights.Zip(qp.RowUpper, (w, b) => w * b).Sum() + 0.1;
        qp.RowUpper[^1] = double.PositiveInfinity;
        return qp;
    }

    private static double SideSum(double[] multipliers, double[] lower, double[] upper) =>
        multipliers.Select((y, i) => y == 0 ? 0 : y * (y > 0 ? lower[i] : upper[i])).Sum();

    private static QpSolver AssertSolves(Backend backend, Qp qp)
    {
        QpSolver solver = qp.CreateSolver(new() { Backend = backend });
        Assert.Equal(QpStatus.Optimal, qp.Solve(solver));
        AssertKkt(qp, solver);
        return solver;
    }

    private static void AssertKkt(Qp qp, QpSolver solver) =>
        Assert.InRange(qp.KktError(solver.X, solver.RowMultipliers, solver.BoundMultipliers), 0, 1e-8);
}
