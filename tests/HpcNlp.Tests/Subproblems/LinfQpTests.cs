using HpcNlp.Subproblems;
using HpcNlp.TestProblems;

namespace HpcNlp.Tests.Subproblems;

[Trait("Suite", "Kernels")]
public class LinfQpTests
{
    [SkippableTheory, ClassData(typeof(EveryBackend))]
    public void TheSolutionIsAKktPointForAnyPenalty(Backend backend)
    {
        EveryBackend.Require(backend);
        Property.Holds(200, random => AssertSolvesForThreePenalties(backend, random));
    }

    /// <summary>These cases have rows of zeros, between which a rounding in ζ can make the method cycle.</summary>
    [Theory, InlineData(3172), InlineData(6747)]
    public void RowsOfZerosDoNotCycle(int seed) => AssertSolvesForThreePenalties(Backend.Simd, new Random(seed));

    [SkippableTheory, ClassData(typeof(EveryBackend))]
    public void ACapBelowTheFreeViolationIsActiveWithAMultiplier(Backend backend)
    {
        EveryBackend.Require(backend);
        Property.Holds(50, random =>
        {
            int n = 3 + QpTests.Size(random);
            Qp qp = QpFamilies.Equalities(random, n);
            LinfQpSolver solver = Create(qp, backend);
            var penalty = new LinfPenalty(1e-3, 1e-3 * random.Next(2));
            AssertSolves(solver, qp, penalty, double.PositiveInfinity, warmStart: false);

            double cap = solver.Violation / 2;
            AssertSolves(solver, qp, penalty, cap, warmStart: random.Next(2) == 0);
            Assert.Equal(cap, solver.Violation, 1e-9);
            Assert.True(solver.CapMultiplier > 0);
        });
    }

    [Fact]
    public void ACapBelowTheLeastViolationIsInfeasible()
    {
        var solver = new LinfQpSolver(1, 2);
        solver.SetHessianFactor([1]);
        solver.SetRows([1, 1]);
        Assert.Equal(QpStatus.Optimal, solver.Solve([0], new(1), [1, -1], [1, -1]));
        Assert.Equal(1, solver.Violation, 1e-12);
        Assert.Equal(QpStatus.Infeasible, solver.Solve([0], new(1), [1, -1], [1, -1], cap: 0.5));
    }

    private static void AssertSolvesForThreePenalties(Backend backend, Random random)
    {
        int n = QpTests.Size(random);
        Qp qp = random.Next(2) == 0 ? QpTests.Contradictory(random, n) : QpFamilies.Degenerate(random, n, random.Next(4 * n), n).Qp;
        LinfQpSolver solver = Create(qp, backend);
        for (int solve = 0; solve < 3; solve++)
        {
            var penalty = new LinfPenalty(Math.Pow(10, random.Next(-2, 5)), random.Next(2) * Math.Pow(10, random.Next(-9, 4)));
            AssertSolves(solver, qp, penalty, double.PositiveInfinity, warmStart: solve < 2);
        }
    }

    private static LinfQpSolver Create(Qp qp, Backend backend)
    {
        var solver = new LinfQpSolver(qp.N, qp.M, new() { Backend = backend });
        solver.SetHessian(qp.H);
        solver.SetRows(qp.A);
        return solver;
    }

    private static void AssertSolves(LinfQpSolver solver, Qp qp, LinfPenalty penalty, double cap, bool warmStart)
    {
        Assert.Equal(QpStatus.Optimal, solver.Solve(qp.G, penalty, qp.RowLower, qp.RowUpper, qp.Lower, qp.Upper, cap, warmStart));
        Assert.InRange(qp.KktError(solver.X, solver.RowMultipliers, solver.BoundMultipliers, solver.Violation), 0, 1e-7);

        // Stationarity in ζ, as in Price's (13).
        double slope = penalty.Linear + penalty.Quadratic * solver.Violation + solver.CapMultiplier;
        double surplus = (slope - solver.RowMultipliers.ToArray().Sum(Math.Abs)) / Math.Max(1, slope);
        Assert.InRange(surplus, -1e-7, solver.Violation > 1e-9 ? 1e-7 : 1);
    }
}
