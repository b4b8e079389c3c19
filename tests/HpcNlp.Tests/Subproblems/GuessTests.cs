using HpcNlp.Subproblems;
using HpcNlp.TestProblems;

namespace HpcNlp.Tests.Subproblems;

/// <summary>A bad guess is still solved, only slowly. So these count the changes of the working set.</summary>
[Trait("Suite", "Kernels")]
public class GuessTests
{
    [SkippableTheory, ClassData(typeof(EveryBackend))]
    public void InteriorStepsFindTheActiveSetOfAnIllConditionedQp(Backend backend)
    {
        EveryBackend.Require(backend);
        Assert.InRange(Property.Count(8, random => Changes(UserQps.IllConditioned(random, 150), backend) <= 30), 7, 8);
    }

    [Fact]
    public void InteriorStepsServeTheLinfQp() => Property.Holds(6, random =>
    {
        Qp qp = UserQps.IllConditioned(random, 150);
        qp = qp with { RowUpper = [.. qp.RowUpper.Select(side => side - 1)] };
        var solver = new LinfQpSolver(qp.N, qp.M);
        solver.SetHessian(qp.H);
        solver.SetRows(qp.A);
        Assert.Equal(QpStatus.Optimal, solver.Solve(qp.G, new LinfPenalty(100, 100), qp.RowLower, qp.RowUpper, qp.Lower, qp.Upper));
        Assert.InRange(qp.KktError(solver.X, solver.RowMultipliers, solver.BoundMultipliers, solver.Violation), 0, 1e-8);
        Assert.True(solver.Violation > 0);
        Assert.InRange(solver.Iterations, 1, 100);
    });

    [Fact]
    public void NoRowIsMissedAmongVeryMany() =>
        Property.Holds(10, random => Changes(QpFamilies.Inequalities(random, 50, 2000), Backend.Auto));

    [Fact]
    public void PortfoliosAtDegenerateVerticesAreSolved() => Property.Holds(60, random =>
        Assert.InRange(Changes(UserQps.Portfolio(random, 100), Backend.Auto), 1, 60));

    /// <summary>In these, a sector's row holds its last free weight at 0, where refinement leaves a trace of either sign.</summary>
    [Theory]
    [InlineData(179)]
    [InlineData(271)]
    public void ARowWhoseTermsVanishNeedsNoSecondKernel(int seed) =>
        Assert.InRange(Changes(UserQps.Portfolio(new Random(seed), 300), Backend.Auto), 1, 14);

    private static int Changes(Qp qp, Backend backend)
    {
        QpSolver solver = qp.CreateSolver(new() { Backend = backend });
        Assert.Equal(QpStatus.Optimal, qp.Solve(solver));
        Assert.InRange(qp.KktError(solver.X, solver.RowMultipliers, solver.BoundMultipliers), 0, 1e-8);
        return solver.Iterations;
    }
}
