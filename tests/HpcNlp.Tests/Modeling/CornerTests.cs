using HpcNlp.TestProblems;
using HpcNlp.Tests.Methods;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Modeling;

/// <summary>Minima where the model has no gradient.</summary>
public class CornerTests
{
    /// <summary>The minimum of ½‖x − a‖² + w‖x‖ shrinks a by w, and is 0 if a is shorter than that.</summary>
    [Fact]
    public void GroupsShrinkToZeroOrShortOfIt() => Property.Holds(40, random =>
    {
        var model = new Model();
        double[][] targets = [.. Enumerable.Range(0, random.Next(1, 40)).Select(_ => random.Normals(random.Next(1, 4)))];
        Variable[][] groups = [.. targets.Select(target => model.AddVariables(target.Length))];
        model.Minimize(Sum(groups.Zip(targets, (x, a) => Sum(x.Zip(a, (one, value) => Square(one - value))) / 2 + Norm(x))));
        double[] lengths = [.. targets.Select(a => Math.Sqrt(a.Sum(value => value * value)))];
        Solver.Solve(model).AssertOptimal(lengths.Sum(length => length > 1 ? length - 0.5 : length * length / 2), 1e-6);
    });

    [Fact]
    public void ADepotLiesOnASiteThatOutweighsTheRest()
    {
        var model = new Model();
        Variable[] x = model.AddVariables([3, 3]);
        model.Maximize(-3 * Norm(x[0] - 1, x[1] - 2) - Sqrt(Square(x[0] - 4) + Square(x[1] - 6)) - Norm(x[0] - 13, x[1] - 7));
        SolveResult result = Solver.Solve(model);
        result.AssertOptimal(-18, 1e-9);
        Assert.Equal([1, 2], result.X, (a, b) => Math.Abs(a - b) < 1e-9);
    }

    /// <summary>The data dip at t = 4. With the break there, the fit is linear.</summary>
    [Fact]
    public void TheBreakOfALineLandsOnADataPoint()
    {
        double[] t = [0, 1, 2, 3, 4, 5, 6, 7, 8],
            y = [.. t.Select(time => 5 + Math.Abs(time - 4) - (time == 4 ? 1 : 0) + 0.02 * Math.Sin(9 * time))];
        SolveResult result = Curve.Fit((t, b) => b[1] + b[2] * t + b[3] * Abs(t - b[0]), t, y, start: [3.4, 5, 0, 1]);
        result.AssertOptimal(Curve.Fit((t, b) => b[0] + b[1] * t + b[2] * Abs(t - 4), t, y, start: [0, 0, 0]).Objective, 1e-7);
        Assert.Equal(4, result.X[0], 1e-7);
    }

    [Fact]
    public void AnEquationWithAMaxIsSolvedWhereItsArgumentsTie()
    {
        var model = new Model();
        Variable[] x = model.AddVariables(3);
        model.Minimize(Square(x[0] - 5) + Square(x[1] - 4) + Square(x[2] + 3));
        model.AddConstraint(x[2] == Max(x[0], x[1]));
        List<int> numbers = [];
        SolveResult result = Solver.Solve(model, new() { OnIteration = step => numbers.Add(step.Number) });
        result.AssertOptimal(38, 1e-9);
        Assert.Equal(numbers.Order(), numbers);
        Assert.Equal(numbers[^1], result.Iterations);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void ALoopOfMaxTakesLittleMemory(bool isReversed)
    {
        const int N = 10_000;
        var model = new Model();
        Variable[] x = [.. Enumerable.Range(0, N).Select(j => model.AddVariable(lower: Math.Sin(j)))];
        long before = GC.GetAllocatedBytesForCurrentThread();
        model.Minimize(x.Aggregate((Expression)(-1), (most, one) => isReversed ? Max(one, most) : Max(most, one)));
        Solver.Solve(model).AssertOptimal(x.Max(one => one.Lower));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 150e6);
    }

    [Fact]
    public void WeightsThatAreParametersAreEvaluatedTogether()
    {
        const int N = 4000;
        var model = new Model();
        Variable[] x = model.AddVariables(N, 1, 2);
        model.Minimize(Sum(x.Select(one => model.AddParameter(0.5) * Abs(one))));
        long before = GC.GetAllocatedBytesForCurrentThread();
        Solver.Solve(model).AssertOptimal(N / 2);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 100e6);
    }

    [Fact]
    public void MaxAndMinTakeAList() => Property.Holds(30, random =>
    {
        var model = new Model();
        Variable[] x = [.. random.Normals(random.Next(1, 50)).Select(value => model.AddVariable(value, value))];
        SolveResult result = Solver.Solve(model);
        Assert.Equal((result.X.Max(), result.X.Min()), (result.Evaluate(Max(x)), result.Evaluate(Min(x))));
        Assert.Throws<ArgumentException>(() => Max([]));
    });
}
