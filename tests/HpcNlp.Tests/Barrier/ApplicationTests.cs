using HpcNlp.TestProblems;
using HpcNlp.Tests.Methods;

namespace HpcNlp.Tests.Barrier;

public class ApplicationTests
{
    [Fact]
    public void APowerFlowTakesFewIterationsInAnyUnits() => Property.Holds(5, random =>
    {
        int seed = random.Next();
        var (grid, restated) = (new PowerFlow(30, seed), new PowerFlow(30, seed, decades: 4));
        SolveResult result = Solver.Solve(grid.Model, new() { MaxIterations = 30 });
        Assert.Equal((SolveStatus.Optimal, "interior-point"), (result.Status, result.Attempt));
        Assert.InRange(result.Objective, 0, grid.KnownCost);
        result.AssertKkt(grid.Model.ToProblem(), 1e-4);
        Solver.Solve(restated.Model, new() { MaxIterations = 40 }).AssertOptimal(result.Objective, 1e-6);
    });

    [Fact]
    public void AConvexCostOfTradingTakesFewIterations()
    {
        Model model = Portfolios.MeanVariance(100, 10, impact: 0.3);
        SolveResult result = Solver.Solve(model, new() { MaxIterations = 40 });
        result.AssertOptimal(Solver.Solve(model, Outcomes.By("murphy")).Objective, 1e-7);
        Assert.Equal("interior-point", result.Attempt);
    }

    [Fact]
    public void DenseScenariosAreSolved()
    {
        Model model = Portfolios.Cvar(60, 600);
        SolveResult result = Solver.Solve(model, Outcomes.By("interior-point"));
        Assert.Equal(SolveStatus.Optimal, result.Status);
        result.AssertKkt(model.ToProblem());
    }
}
