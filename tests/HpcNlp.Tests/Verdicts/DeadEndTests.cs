using HpcNlp.TestProblems;
using HpcNlp.Tests.Methods;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Verdicts;

/// <summary>Places where a method stops although it has not arrived, and rows whose size misleads.</summary>
public class DeadEndTests
{
    [Theory, InlineData(false), InlineData(true)]
    public void SeparableDataHaveNoBestLogisticFit(bool isBlackBox)
    {
        var model = new Model();
        Variable[] w = model.AddVariables(2);
        model.Minimize(Sum(((double[])[-2, -1, 1.5, 3]).Select(t => Log(1 + Exp(-Math.Sign(t) * (w[0] * t + w[1]))))));
        SolveResult result = Solver.Solve(model, new() { IgnoresDerivatives = isBlackBox });
        Assert.Equal(SolveStatus.Stalled, result.Status);
        Assert.InRange(result.Objective, 0, 1e-6);
    }

    [Fact]
    public void ATermThatHasDiedAwayIsNamedAsTheCause()
    {
        // The best rate is infinite.
        SolveResult result = Curve.Fit((t, b) => b[0] * Exp(-b[1] * t) + b[2], [0, 1, 2, 3, 4], [6, 0.9, 1, 1.1, 1], start: [1, 1, 1]);
        Assert.Contains("died away", result.Message);
    }

    [Fact]
    public void AStartOnAPlateauIsLeft()
    {
        double[] t = [.. Enumerable.Range(0, 20).Select(k => 30.0 + 2 * k)], y = [.. t.Select(time => Math.Exp(0.1 * time))];
        SolveResult result = Curve.Fit((t, b) => b[0] * Exp(-b[1] * t) + b[2], t, y, start: [1, 1, 1]);
        double ofMean = y.Sum(value => Math.Pow(value - y.Average(), 2)) / 2;
        Assert.True(result.Status == SolveStatus.Optimal ? result.Objective < 1e-6 : result.Objective < ofMean / 2, $"{result}");
    }

    [Fact]
    public void AFitByDifferencesIsNotStoppedByAPointAtZero()
    {
        double[] t = [0, 1, 2, 4, 8, 16, 32], y = [.. t.Select((time, k) => 20 / (1 + 0.1 * Math.Pow(time, 1.5)) + 0.3 * Math.Cos(2 * k))];
        double least = Curve.Fit((t, b) => b[0] / (1 + b[1] * Pow(t, b[2])), t, y, [20, 0.1, 1.5]).Objective;
        Assert.InRange(Property.Count(60, random =>
        {
            double[] start = [Math.Pow(10, 2 * random.NextDouble()), Math.Pow(10, random.Next(-2, 2)), random.Next(1, 4)];
            SolveResult result = Curve.FitFunction((t, b) => b[0] / (1 + b[1] * Math.Pow(t, b[2])), t, y, start);
            Assert.True(result.Status != SolveStatus.Optimal
                || result.Objective < 1.001 * least, $"{result} from {string.Join(' ', start)}");
            return result.Status == SolveStatus.Optimal;
        }), 50, 60);
    }

    /// <summary>Kowalik and Osborne's model has a curved valley, in which b₀ goes to 0 and b₁ to minus infinity.</summary>
    [Fact]
    public void AFitByDifferencesDoesNotEndInACurvedValley()
    {
        static double Rate(double t, ReadOnlySpan<double> b) => b[0] * (t * t + t * b[1]) / (t * t + t * b[2] + b[3]);
        double[] t = [4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625];
        double[] y = [0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246];
        Assert.InRange(Property.Count(12, random =>
        {
            double[] start = [.. ((double[])[25, 39, 41.5, 39]).Select(value => value * (1 + 0.01 * random.Normal()))];
            SolveResult result = Curve.FitFunction(Rate, t, y, start);
            Assert.True(result.Status != SolveStatus.Optimal || Math.Abs(result.Objective - 3.07506e-4) < 1e-9, $"{result}");
            return result.Status == SolveStatus.Optimal;
        }), 10, 12);
    }

    [Fact]
    public void TheEdgeOfADomainIsNoMinimum()
    {
        var model = new Model();
        Variable x = model.AddVariable(start: 1);
        model.Minimize(100 + 0.01 * Log(7 - x) - x);
        SolveResult result = Solver.Solve(model);
        Assert.Equal(SolveStatus.Stalled, result.Status);
        Assert.Equal(7, result[x], 1e-6);
    }

    [Theory, InlineData(1), InlineData(3), InlineData(6)]
    public void AGradientThatTurnsInfiniteIsNoMinimum(int healthyCalls)
    {
        int calls = 0;
        var problem = new CallbackProblem([3, -2], x => Math.Cosh(3 * x[0] - 1) + Math.Pow(x[1] - x[0], 4))
        {
            Gradient = (x, gradient) => (gradient[0], gradient[1]) = ++calls > healthyCalls
                ? (double.PositiveInfinity, 0)
                : (3 * Math.Sinh(3 * x[0] - 1) - 4 * Math.Pow(x[1] - x[0], 3), 4 * Math.Pow(x[1] - x[0], 3)),
        };
        Assert.Equal(SolveStatus.Stalled, Solver.Solve(problem).Status);
    }

    [Fact]
    public void ARowWhoseTermsAreAllTinyIsMet()
    {
        var model = new Model();
        Variable[] x = model.AddVariables([0.02, 0.03, 0], lower: 0);
        model.Minimize(1e12 * x[0]);
        model.AddConstraint(x[0] + x[2] == 0.02);
        model.AddConstraint(x[1] + x[2] == 0.03);
        model.AddConstraint(x[0] * x[1] == 1e-14);
        Solver.Solve(model).AssertOptimal(1, 1e-6);
    }

    [Theory, InlineData("auto"), InlineData("interior-point")]
    public void ABalanceOfLargeTermsIsMetAsFarAsRoundingAllows(string method) => Property.Holds(20, random =>
    {
        var model = new Model();
        Variable[] x = model.AddVariables(random.Uniforms(4, 1e3, 5e3), lower: 0);
        model.Minimize(Dot(random.Uniforms(4, 1, 2), [.. x.Select(one => Pow(one / 1e3, 3))]));
        model.AddConstraint(Dot(x, x) == 5e7);
        SolveResult result = Solver.Solve(model, Outcomes.By(method));
        Assert.Equal(SolveStatus.Optimal, result.Status);
        Assert.Equal(5e7, result.X.Sum(value => value * value), 1e-6);
    });

    [Fact]
    public void AnAbsoluteLimitThatRoundingCannotMeetIsNotOptimal()
    {
        var model = new Model();
        Variable x = model.AddVariable(start: 1e5);
        model.AddConstraint(Square(x) == 2e10);
        Assert.Equal(SolveStatus.Optimal, Solver.Solve(model, new() { MaxViolation = 1e-4 }).Status);
        Assert.NotEqual(SolveStatus.Optimal, Solver.Solve(model, new() { MaxViolation = 1e-9 }).Status);
        Assert.Throws<ArgumentOutOfRangeException>(() => new SolverOptions { MaxViolation = 0 });
    }
}
