using HpcNlp.Methods.InteriorPoint;
using HpcNlp.Steps.Barrier;
using HpcNlp.Tests.Methods;
using HpcNlp.Verdicts;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Barrier;

/// <summary>The rules by which the barrier method departs from its papers.</summary>
public class SafeguardTests
{
    [Fact]
    public void TenShortStepsInARowLeadToARestoration()
    {
        static int[] Restorations(Func<int, double> length, bool isFeasible = false)
        {
            var jam = new JamDetector();
            return [.. Enumerable.Range(1, 25).Where(step => jam.Observe(length(step), isFeasible))];
        }

        Assert.Equal([10, 20], Restorations(_ => 0.009));
        Assert.Equal([19], Restorations(step => step == 9 ? 0.5 : 0.009));
        Assert.Empty(Restorations(_ => 0.011));
        Assert.Empty(Restorations(_ => 0.009, isFeasible: true));
    }

    /// <summary>Near the centre of a sphere its gradient is tiny, so the first multipliers are huge. Kept, they double the count.</summary>
    [Theory, InlineData(5), InlineData(20), InlineData(50)]
    public void WildMultipliersAreDropped(int count)
    {
        var model = new Model();
        Variable[][] points = [.. Enumerable.Range(0, count).Select(
            i => model.AddVariables([1e-3 * Math.Sin(i + 1), 1e-3 * Math.Cos(2 * i), 1e-3 * Math.Sin(3 * i + 2)]))];
        Array.ForEach(points, point => model.AddConstraint(Dot(point, point) == 1));
        model.Minimize(Sum(points.Select((point, i) => Dot(point, points[(i + 1) % count]) + point[0])));

        SolveResult result = Solver.Solve(model, Outcomes.By("interior-point") with { MaxIterations = 32 });
        Assert.Equal(SolveStatus.Optimal, result.Status);
        result.AssertKkt(model.ToProblem());
    }

    /// <summary>Each row gives the factors by which f, the violation and the stationarity change in an iteration.</summary>
    [Theory]
    [InlineData(1, 1, 1, 1e-3, true), InlineData(1, 0.999, 0.999, 1e-3, true)]
    [InlineData(1, 0.99, 1, 1e-3, false), InlineData(1, 1, 0.99, 1e-3, false)]
    [InlineData(0.999, 1, 1, 1e-3, false), InlineData(0.999, 1, 1, 1, true)]
    public void ARunWithNoHeadwayGivesWay(double objective, double violation, double stationarity, double firstViolation, bool isLost)
    {
        var iterate = new Bench(Bench.RandomModel(new Random(1))).Iterate;
        var headway = new Headway { MayGiveWay = true };
        headway.Reset();
        for (int k = 0; k <= 100; k++)
        {
            Assert.False(headway.IsLost);
            (iterate.Point.Objective, iterate.Point.Violation) = (Math.Pow(objective, k), firstViolation * Math.Pow(violation, k));
            headway.Observe(iterate, new KktErrors { Violation = iterate.Violation, Stationarity = 10 * Math.Pow(stationarity, k) });
        }

        Assert.Equal(isLost, headway.IsLost);
        headway.MayGiveWay = false;
        Assert.False(headway.IsLost);
    }

    /// <summary>Only rounding changes the cost along the row, and the last variable has a trace of negative curvature.</summary>
    [Fact]
    public void RoundingDoesNotDriveAStepAlongAFlatDirection()
    {
        var model = new Model();
        Variable[] x = model.AddVariables([1, 1, 0]);
        model.Minimize(0.1 * 3 * x[0] + 0.7 * x[1] - 1e-30 * Square(x[2]));
        model.AddConstraint(0.3 * x[0] + 0.7 * x[1] == 1);
        var bench = new Bench(model);
        (bench.Point.Slacks[0], bench.Iterate.Multipliers[0]) = (1, 1);
        bench.System.Load(bench.Iterate);

        var inertia = new InertiaCorrection(bench.System, bench.Clock);
        for (int k = 0; k < 50; k++)
        {
            Assert.True(inertia.TrySolve(bench.Iterate, bench.Hessian));
            Assert.All(bench.System.Step, move => Assert.InRange(move, -0.01, 0.01));
        }
    }

    /// <summary>A row's slopes suggest that a position is as small as one time step, where it is the sum of a thousand.</summary>
    [Fact]
    public void UnitsThatAreGuessedAlongAChainAreNotUsed()
    {
        const int Steps = 1000;
        const double Step = 0.5 / Steps;
        var model = new Model();
        Variable[] x = model.AddVariables([.. Enumerable.Range(0, Steps + 1).Select(k => 10.0 * k / Steps)]);
        Variable[] y = model.AddVariables(Steps + 1), speed = model.AddVariables(Steps + 1);
        Variable[] push = model.AddVariables(Steps + 1, -1e3, 1e3);
        model.Minimize(Step * Dot(push, push));
        model.AddConstraint(y[0] == 0);
        model.AddConstraint(speed[0] == 0);
        for (int k = 1; k <= Steps; k++)
        {
            model.AddConstraint(x[k] == 10.0 * k / Steps);
            model.AddConstraint(y[k] - y[k - 1] == Step * speed[k]);
            model.AddConstraint(speed[k] - speed[k - 1] == 100 * Step * push[k]);
            model.AddConstraint(Square(y[k] - Sin(x[k])) <= 0.04);
        }

        Assert.Equal(SolveStatus.Optimal, Solver.Solve(model, new() { MaxIterations = 48 }).Status);
    }
}
