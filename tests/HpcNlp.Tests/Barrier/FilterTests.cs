using HpcNlp.Searches;
using HpcNlp.Steps.Barrier;
using HpcNlp.TestProblems;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Barrier;

public class FilterTests
{
    [Fact]
    public void AFilterRefusesWhatAnyEarlierPairDominates() => Property.Holds(20, random =>
    {
        var filter = new Filter();
        List<(double Violation, double Merit)> all = [];
        double origin = 0;
        for (int k = 0; k < 50; k++)
        {
            var (violation, merit, rise) = (random.NextDouble(), random.Normal(), 0.1 * random.Normal());
            Assert.Equal(!all.Any(pair => violation > pair.Violation && merit > pair.Merit), filter.Allows(violation, merit - origin));
            all.Add((violation, merit));
            filter.Add(violation, merit - origin);
            filter.MoveOrigin(rise);
            origin += rise;
        }
    });

    /// <summary>Maratos's example: Newton's step raises both f and the violation, however near the solution it starts.</summary>
    [Fact]
    public void ASecondOrderCorrectionSavesAFullStep()
    {
        var model = new Model();
        Variable[] x = model.AddVariables([Math.Cos(0.1), Math.Sin(0.1)]);
        model.Minimize(2 * (Dot(x, x) - 1) - x[0]);
        model.AddConstraint(Dot(x, x) == 1);
        var bench = new Bench(model);
        (bench.Point.Slacks[0], bench.Iterate.Multipliers[0]) = (1, 1.5);
        FilterSearch search = Search(bench);
        Assert.Equal(1, search.Lengths.Primal);
        Assert.Equal(3, bench.Problem.Evaluations);
        Assert.Equal([1, 0], bench.Trial.Point.X, (a, b) => Math.Abs(a - b) < 1e-3);
    }

    /// <summary>Newton's step for √(1 + x²) is −x(1 + x²). From 2, a quarter of it is the first halving that descends.</summary>
    [Fact]
    public void AFeasibleSearchBacktracksUntilTheObjectiveFalls()
    {
        var model = new Model();
        model.Minimize(Sqrt(1 + Square(model.AddVariable(start: 2))));
        var bench = new Bench(model);
        FilterSearch search = Search(bench);
        Assert.Equal((0.25, true), (search.Lengths.Primal, search.WasShortened));
        Assert.Equal(-0.5, bench.Trial.Point.X[0], 1e-12);
    }

    private static FilterSearch Search(Bench bench)
    {
        bench.System.Load(bench.Iterate);
        Assert.True(new InertiaCorrection(bench.System, bench.Clock).TrySolve(bench.Iterate, bench.Hessian));
        var search = new FilterSearch(bench.Point, bench.System, bench.Objective, bench.Trial);
        search.Reset(bench.Iterate);
        search.Refer(bench.Iterate, mu: 0, fraction: 0.99);
        Assert.True(search.Run(bench.Iterate, fraction: 0.99));
        return search;
    }
}
