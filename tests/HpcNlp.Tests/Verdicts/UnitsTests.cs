using HpcNlp.TestProblems;
using HpcNlp.Tests.Methods;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Verdicts;

/// <summary>Problems whose numbers are far from 1, and functions with few digits.</summary>
public class UnitsTests
{
    /// <summary>The reference is the same fit with data of size 1, which is linear in the level and is searched in the rate.</summary>
    [Theory, InlineData(false), InlineData(true)]
    public void ADecayIsFittedInAnyUnits(bool isBlackBox) => Property.Holds(60, random =>
    {
        double[] t = [0, 1, 2, 3, 4], y = [.. t.Select(time => Math.Exp(-0.5 * time) + 0.01 * random.Normal())];
        (double level, double period) = (Math.Pow(10, random.Next(-9, 10)), Math.Pow(10, random.Next(-9, 10)));
        var model = new Model();
        Variable[] b = model.AddVariables(2, start: [level, 0.5 / period]);
        model.Minimize(Sum(t.Zip(y, (time, value) => Square(b[0] * Exp(-b[1] * (time * period)) - value * level))));
        SolveResult result = Solver.Solve(model, new() { IgnoresDerivatives = isBlackBox });

        double least = Enumerable.Range(0, 20001).Select(k => t.Select(time => Math.Exp(-(0.4 + 1e-5 * k) * time)).ToArray())
            .Min(curve => y.Sum(v => v * v) - Math.Pow(curve.Zip(y, (c, v) => c * v).Sum(), 2) / curve.Sum(c => c * c));
        Assert.Equal(SolveStatus.Optimal, result.Status);
        Assert.Equal(least, result.Objective / level / level, 1e-5 * least);
    });

    [Fact]
    public void AGradientThatIsAllRoundingIsOptimal()
    {
        var model = new Model();
        Variable x = model.AddVariable(start: 1);
        model.Minimize(1e14 * (Exp(x) - 3.1 * x));
        SolveResult result = Solver.Solve(model, new() { Tolerance = 1e-12 });
        Assert.Equal(SolveStatus.Optimal, result.Status);
        Assert.Equal(Math.Log(3.1), result[x], 1e-9);
        Assert.InRange(result.Iterations, 1, 20);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void ATinyVariableIsNotTakenToBeOnItsBound(bool isBlackBox)
    {
        var model = new Model();
        Variable x = model.AddVariable(lower: 0, start: 9e-11);
        model.Minimize(Cosh((x - 5e-11) / 1e-11));
        SolveResult result = Solver.Solve(model, new() { IgnoresDerivatives = isBlackBox });
        result.AssertOptimal(1);
        Assert.Equal(0, result.Multiplier(x));
    }

    [Theory, InlineData(0, 1e-12), InlineData(1e9, 1)]
    public void AnObjectiveThatVariesLittleIsStillMinimized(double offset, double weight) => Assert.All([false, true], isBlackBox =>
    {
        var model = new Model();
        Variable x = model.AddVariable(start: 1);
        model.Minimize(offset + weight * Cosh(x - 3));
        SolveResult result = Solver.Solve(model, new() { IgnoresDerivatives = isBlackBox });
        Assert.Equal(SolveStatus.Optimal, result.Status);
        Assert.Equal(3, result[x], 1e-2);
    });

    [Fact]
    public void ATypicalSizeSavesTheSearchForAUnit()
    {
        static CallbackProblem Create() => new([0, 0], x => Math.Cosh(x[0] / 1e-12 - 2) + Math.Cosh(x[1] / 1e9 - 1));
        CallbackProblem stated = Create();
        ((double[])[1e-12, 1e9]).CopyTo(stated.TypicalSizes);
        SolveResult result = Solver.Solve(stated);
        result.AssertOptimal(2);
        Assert.InRange(result.Iterations, 1, 15);

        stated.TypicalSizes[1] = -1;
        Assert.Contains("x[1]", Assert.Throws<ArgumentException>(() => Solver.Solve(stated)).Message);
    }

    [Theory, InlineData("float"), InlineData("four decimals")]
    public void AFunctionWithFewDigitsIsSolvedAsFarAsItsNoiseAllows(string kind) => Property.Holds(40, random =>
    {
        double[] centre = random.Uniforms(random.Next(1, 6), 1, 4), weights = random.Uniforms(centre.Length, 0.5, 5);
        double Exact(ReadOnlySpan<double> x) => 2 + x.ToArray().Select((value, j) => weights[j] * (Math.Cosh(value - centre[j]) - 1)).Sum();
        var problem = new CallbackProblem(
            random.Uniforms(centre.Length, 1, 4), x => kind == "float" ? (float)Exact(x) : Math.Round(Exact(x), 4));
        SolveResult result = Solver.Solve(problem);
        Assert.Equal(SolveStatus.Optimal, result.Status);
        Assert.Equal(2, Exact(result.X.AsSpan()), kind == "float" ? 2e-6 : 5e-4);
    });

    /// <summary>The reference is the same likelihood with the returns in percent, where every parameter is of moderate size.</summary>
    [Fact]
    public void AGarchLikelihoodWithATinyConstantIsMaximized() => Property.Holds(5, random =>
    {
        double[] returns = new double[800];
        for ((int k, double variance) = (0, 4e-5); k < returns.Length; k++)
        {
            returns[k] = Math.Sqrt(variance) * random.Normal();
            variance = 2e-6 + 0.1 * returns[k] * returns[k] + 0.85 * variance;
        }

        SolveResult raw = Fit(1), percent = Fit(100);
        raw.AssertOptimal(percent.Objective - returns.Length * Math.Log(1e4), 1e-7);
        Assert.Equal(1, 1e4 * raw.X[0] / percent.X[0], 1e-2);

        SolveResult Fit(double unit) => Solver.Solve(new CallbackProblem([1e-6 * unit * unit, 0.05, 0.9], p =>
        {
            (double variance, double sum) = (4e-5 * unit * unit, 0);
            foreach (double r in returns)
            {
                sum += Math.Log(variance) + r * r * unit * unit / variance;
                variance = p[0] + p[1] * r * r * unit * unit + p[2] * variance;
            }

            return sum;
        }).Within(0, 1));
    });

    /// <summary>As with times in seconds since 1970, every bound is then near, by the measure of x itself.</summary>
    [Theory, InlineData(1e7, false), InlineData(1e10, false), InlineData(1e7, true), InlineData(1e9, true)]
    public void AnOffsetInTheVariablesChangesNoMinimum(double offset, bool isBlackBox) => Assert.InRange(Property.Count(150, random =>
    {
        int seed = random.Next();
        SolveResult plain = Solver.Solve(WithOffset(new Random(seed), 0));
        SolveResult moved = Solver.Solve(WithOffset(new Random(seed), offset), new() { IgnoresDerivatives = isBlackBox });
        Assert.Equal(SolveStatus.Optimal, plain.Status);
        Assert.True(moved.Status != SolveStatus.Optimal || Math.Abs(moved.Objective / plain.Objective - 1) < 1e-4, $"{moved}, {plain}");
        return moved.Status == SolveStatus.Optimal;
    }), isBlackBox ? 140 : 150, 150);

    /// <summary>A convex problem in which each variable lies at so many times its own scale from 0.</summary>
    /// <summary>The least area over a square with its rim at height 1 is 1. Each of the heights has very little effect on it.</summary>
    [Fact]
    public void OneVariableAmongThousandsKeepsItsUnit()
    {
        const int Side = 60;
        var (model, random) = (new Model(), new Random(1));
        Expression[,] height = new Expression[Side + 1, Side + 1];
        IEnumerable<(int, int)> Grid(int side) => from i in Enumerable.Range(0, side) from j in Enumerable.Range(0, side) select (i, j);
        foreach (var (i, j) in Grid(Side + 1))
        {
            double unit = Math.Pow(10, random.Next(-2, 6)), start = 1 + Math.Sin(Math.PI * i / Side) * Math.Sin(Math.PI * j / Side) / 2;
            height[i, j] = i % Side == 0 || j % Side == 0 ? 1 : model.AddVariable(0, start: start * unit) / unit;
        }

        Expression Area(int i, int j) =>
            Sqrt(1 + Side * Side * (Square(height[i + 1, j] - height[i, j]) + Square(height[i, j + 1] - height[i, j]))) / (Side * Side);
        model.Minimize(Sum(Grid(Side).Select(cell => Area(cell.Item1, cell.Item2))));
        SolveResult result = Solver.Solve(model, new() { Method = Method.InteriorPoint });
        result.AssertOptimal(1);
        Assert.InRange(result.Iterations, 1, 25);
    }

    private static Model WithOffset(Random random, double offset)
    {
        var model = new Model();
        Expression[] z = [.. Enumerable.Range(0, random.Next(1, 5)).Select(_ =>
        {
            double scale = Math.Pow(10, random.Next(-3, 4));
            double Room() => random.Next(2) == 0 ? 0.2 + random.NextDouble() : double.PositiveInfinity;
            double start = offset + 0.4 * (random.NextDouble() - 0.5);
            return (model.AddVariable(scale * (offset - Room()), scale * (offset + Room()), scale * start) - scale * offset) / scale;
        })];
        Expression coupling = Dot(random.Uniforms(z.Length, -1, 1), z) + random.NextDouble();
        model.Minimize(Sum(z.Select(one => Cosh(one - random.NextDouble()))) + coupling * coupling);
        model.AddConstraint(random.Next(2) == 0 ? Sum(z) <= 0.1 : Dot(z, z) <= 0.3);
        return model;
    }
}
