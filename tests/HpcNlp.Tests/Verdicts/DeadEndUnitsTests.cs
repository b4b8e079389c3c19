using HpcNlp.Tests.Methods;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Verdicts;

/// <summary>Saddles, valleys and plateaus, with each variable and f in a random unit. None may be claimed, and most must be left.</summary>
public class DeadEndUnitsTests
{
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

    /// <summary>As the rate goes to 0 and the other two to infinity, the curve tends to a line, which fits far worse.</summary>
    [Fact]
    public void AFitDoesNotEndInAValleyThatLeadsToInfinity() => AssertRight(30, atLeast: 1, new(), (model, draw) =>
    {
        Expression[] b = [.. Enumerable.Range(0, 3).Select(_ => draw(1, -Outcomes.Infinity, Outcomes.Infinity))];
        return Sum(Enumerable.Range(0, 19).Select(k => Square(b[0] * Exp(-b[1] * (30 + 2 * k)) + b[2] - 30 * Math.Exp(0.22 * k))));
    }, isRight: value => value < 1e-3);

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

    /// <summary>The builder draws variables by start and bounds, and returns f. A solve may give up, but claim nothing false.</summary>
    private static void AssertRight(
        int cases, int atLeast, SolverOptions options, Func<Model, Func<double, double, double, Expression>, Expression> build,
        Func<double, bool> isRight) => Assert.InRange(Property.Count(cases, random =>
    {
        var model = new Model();
        double weight = Math.Pow(10, random.Next(-6, 7));
        model.Minimize(weight * build(model, (start, lower, upper) =>
        {
            double unit = Math.Pow(10, random.Next(-4, 5));
            return unit * model.AddVariable(lower / unit, upper / unit, Math.Clamp(start, lower, upper) / unit);
        }));
        SolveResult result = Solver.Solve(model, options);
        Assert.False(result.Status is SolveStatus.Infeasible or SolveStatus.Unbounded, $"{result}");
        Assert.True(result.Status != SolveStatus.Optimal || isRight(result.Objective / weight), $"{result}, times {weight}");
        return result.Status == SolveStatus.Optimal;
    }), atLeast, cases);
}
