using HpcNlp.Methods.InteriorPoint;
using HpcNlp.Verdicts;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Barrier;

public class RestorationTests
{
    [Fact]
    public void ItReachesAFeasiblePointWhateverTheObjective()
    {
        var (bench, monitor) = Prepare(Discs(distance: 1.5));
        Assert.True(Restore(bench, monitor));
        Assert.All(bench.Iterate.Constraints, squared => Assert.InRange(squared, 0, 1));
    }

    /// <summary>The sum of the two violations is least half way between the discs.</summary>
    [Fact]
    public void ItEndsAtTheLeastViolationWithAProof()
    {
        var (bench, monitor) = Prepare(Discs(distance: 4));
        Assert.False(Restore(bench, monitor));
        Assert.Equal(Finding.Infeasible, monitor.Best.Finding);
        Assert.Equal([2, 0], bench.Iterate.X, (a, b) => Math.Abs(a - b) < 1e-4);
        Assert.InRange(monitor.Iterations, 1, 30);
    }

    [Fact]
    public void AutoMakesOnlyTwoAttemptsOnAVehicleThatStartsInsideAnObstacle()
    {
        var model = new Model();
        Variable[] x = model.AddVariables([.. Enumerable.Range(0, 100).Select(k => 0.1 * k)]), y = model.AddVariables(100);
        model.Minimize(Sum(x.Zip(y, (a, b) => Square(a - 10) + Square(b))));
        model.AddConstraint(x[0] == 0);
        model.AddConstraint(y[0] == 0);
        for (int k = 1; k < x.Length; k++)
        {
            model.AddConstraint(Square(x[k] - x[k - 1]) + Square(y[k] - y[k - 1]) <= 0.04);
            model.AddConstraint(Square(x[k] - 0.3) + Square(y[k] - 0.2) >= 1);
        }

        HashSet<string> attempts = [];
        SolveResult result = Solver.Solve(model, new() { OnIteration = iteration => attempts.Add(iteration.Attempt) });
        Assert.Equal(SolveStatus.Infeasible, result.Status);
        Assert.Equal(["interior-point", "other-units"], attempts);
    }

    private static Model Discs(double distance)
    {
        var model = new Model();
        Variable[] x = model.AddVariables([-7, 9]);
        model.Minimize(-1e3 * x[1]);
        model.AddConstraint(Dot(x, x) <= 1);
        model.AddConstraint(Square(x[0] - distance) + Square(x[1]) <= 1);
        return model;
    }

    private static (Bench Bench, ProgressMonitor Monitor) Prepare(Model model)
    {
        var bench = new Bench(model);
        bench.Scatter(new Random(1));
        return (bench, bench.CreateMonitor());
    }

    private static bool Restore(Bench bench, ProgressMonitor monitor) =>
        new ElasticRestoration(bench.Problem, bench.Kkt, bench.Hessians, bench.Trial, new Headway(), bench.Clock)
            .Run(bench.Iterate, bench.Point, barrier: 0.1, search: null, monitor);
}
