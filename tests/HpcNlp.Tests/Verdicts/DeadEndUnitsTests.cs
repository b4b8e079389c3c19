using HpcNlp.Tests.Methods;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Verdicts;

/// <summary>Saddles, valleys and plateaus, with each variable and f in a random unit. None may be claimed, and most must be left.</summary>
public class DeadEndUnitsTests
{
    /// <summary>Draws variables by start and bounds, and returns f.</summary>
    private delegate Expression Builder(Model model, Func<double, double, double, Expression> draw);

    /// <summary>Rows that put the points in order block most lines out of the corner, where the spacing is 0.</summary>
    [Fact]
    public void PointsThatStartInOneCornerAreSpreadOut() => AssertRight(40, atLeast: 36, new(), (model, draw) =>
    {
        Expression[] x = [.. Enumerable.Range(0, 8).Select(k => draw(0, k < 4 ? 0.5 : 0, 1))];
        Expression[] y = [.. x.Select(_ => draw(0, 0, 1))];
        Expression least = draw(0, -Outcomes.Infinity, Outcomes.Infinity);
        foreach (var (i, j) in Enumerable.Range(0, 8).SelectMany(i => Enumerable.Range(0, i).Select(j => (i, j))))
        {
            Expression across = x[i] * x[i] - 2 * x[i] * x[j] + x[j] * x[j], up = y[i] * y[i] - 2 * y[i] * y[j] + y[j] * y[j];
            model.AddConstraint(across + up >= least);
        }

        Array.ForEach([.. x.Zip(x[1..])], pair => model.AddConstraint(pair.First >= pair.Second));
        return -least;
    }, isRight: value => value < -0.05);

    /// <summary>
    /// As the rate goes to 0 and the other two to infinity, the curve tends to a line, which fits far worse. A start with the wrong sign of
    /// the rate leads there. The solve must then follow the valley down to the line's sum of squares, and claim nothing.
    /// </summary>
    [Theory, InlineData(1), InlineData(-0.05)]
    public void AFitDoesNotEndInAValleyThatLeadsToInfinity(double rate) => Property.Holds(30, random =>
    {
        double[] t = [.. Enumerable.Range(0, 19).Select(k => 30.0 + 2 * k)], y = [.. t.Select(time => 30 * Math.Exp(0.11 * (time - 30)))];
        var (result, value) = SolveInRandomUnits(random, new(), (model, draw) =>
        {
            Expression[] b = [.. new[] { 1, rate, 1 }.Select(start => draw(start, -Outcomes.Infinity, Outcomes.Infinity))];
            return Sum(t.Zip(y, (time, seen) => Square(b[0] * Exp(-b[1] * time) + b[2] - seen)));
        });
        double Covariance(double[] a, double[] b) => a.Zip(b, (p, q) => (p - a.Average()) * (q - b.Average())).Sum();
        double line = Covariance(y, y) - Covariance(t, y) * Covariance(t, y) / Covariance(t, t);
        bool isInValley = rate > 0 && result.Status is SolveStatus.IterationLimit or SolveStatus.Stalled && value < 1.0001 * line;
        Assert.True(result.Status == SolveStatus.Optimal ? value < 1e-3 : isInValley, $"{result}: {value}");
    });

    /// <summary>The weights are so far apart that forming the Hessian rounds the smaller one away.</summary>
    [Fact]
    public void ANarrowValleyIsFollowedToItsEnd() => AssertRight(40, atLeast: 38, new(), (model, draw) =>
    {
        (Expression x, Expression y) = (draw(0, -Outcomes.Infinity, Outcomes.Infinity), draw(0, -Outcomes.Infinity, Outcomes.Infinity));
        return 1e16 * Square(x - y) + Square(x + y - 3e4);
    }, isRight: value => value < 1e-5);

    /// <summary>The start is the farthest point of a circle. Nothing there tells the size of y, which is 0.</summary>
    [Theory, InlineData(false), InlineData(true)]
    public void AMaximumIsLeftWithoutAHessian(bool isBlackBox) => AssertRight(40, atLeast: 36, WithoutHessian(isBlackBox), (model, draw) =>
    {
        (Expression x, Expression y) = (draw(-2, -Outcomes.Infinity, Outcomes.Infinity), draw(0, -Outcomes.Infinity, Outcomes.Infinity));
        model.AddConstraint(x * x + y * y == 4);
        return Square(x - 1) + y * y;
    }, isRight: value => Math.Abs(value - 1) < 1e-5);

    /// <summary>In some units the gradient at the start is below the tolerance.</summary>
    [Theory, InlineData(false), InlineData(true)]
    public void AStartOnItsBoundsIsLeftWithoutAHessian(bool isBlackBox) => AssertRight(100, 98, WithoutHessian(isBlackBox), (model, draw) =>
    {
        (Expression make, Expression sell) = (draw(0, 0, 2), draw(0, 0, 1));
        model.AddConstraint(sell <= Log(1 + make));
        return 10 + 0.01 * (make - 2 * sell);
    }, isRight: value => Math.Abs(value - (10 + 0.01 * (1 - 2 * Math.Log(2)))) < 1e-5);

    /// <summary>Both rows have a saddle at the start, with no gradient. On each, x² + y² is least at 4.</summary>
    [Theory, InlineData(false), InlineData(true)]
    public void ASaddleOfTheViolationIsNoConflict(bool isProduct) => AssertRight(60, atLeast: 58, new(), (model, draw) =>
    {
        (Expression x, Expression y) = (draw(0, -Outcomes.Infinity, Outcomes.Infinity), draw(0, -Outcomes.Infinity, Outcomes.Infinity));
        model.AddConstraint(isProduct ? x * y == -2 : y * y / 4 - x * x == 1);
        return x * x + y * y;
    }, isRight: value => Math.Abs(value - 4) < 1e-5);

    /// <summary>A logarithm starts so low that its term is lost even at 0. Far above that, the term overflows.</summary>
    [Theory, InlineData("rate"), InlineData("price"), InlineData("balance")]
    public void ALogarithmThatHasSunkIsNoMinimum(string kind)
    {
        var model = new Model();
        (Variable log, Variable x) = (model.AddVariable(start: -300), model.AddVariable(start: 1));
        Expression term = 1e-20 * Exp(log);
        model.AddConstraint(kind == "rate" ? x * (1 + term) == 1 : kind == "price" ? x + term == 1 : x * x + term * x == 1);
        model.Minimize(Square(x - 0.5));
        SolveResult result = Solver.Solve(model);
        Assert.True(result.Status == SolveStatus.Optimal ? result.Objective < 1e-9 : result.Message.Contains("died away"), $"{result}");
    }

    private static SolverOptions WithoutHessian(bool isBlackBox) => new() { Hessian = HessianMode.Bfgs, IgnoresDerivatives = isBlackBox };

    /// <summary>A solve may give up, but claim nothing false.</summary>
    private static void AssertRight(int cases, int atLeast, SolverOptions options, Builder build, Func<double, bool> isRight) =>
        Assert.InRange(Property.Count(cases, random =>
        {
            var (result, value) = SolveInRandomUnits(random, options, build);
            Assert.False(result.Status is SolveStatus.Infeasible or SolveStatus.Unbounded, $"{result}");
            Assert.True(result.Status != SolveStatus.Optimal || isRight(value), $"{result}: {value}");
            return result.Status == SolveStatus.Optimal;
        }), atLeast, cases);

    /// <summary>The result, and its objective in the first units.</summary>
    private static (SolveResult Result, double Value) SolveInRandomUnits(Random random, SolverOptions options, Builder build)
    {
        var model = new Model();
        double weight = Math.Pow(10, random.Next(-6, 7));
        model.Minimize(weight * build(model, (start, lower, upper) =>
        {
            double unit = Math.Pow(10, random.Next(-4, 5));
            return unit * model.AddVariable(lower / unit, upper / unit, Math.Clamp(start, lower, upper) / unit);
        }));
        SolveResult result = Solver.Solve(model, options);
        return (result, result.Objective / weight);
    }
}
