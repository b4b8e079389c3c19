using System.Collections.Concurrent;
using HpcNlp.TestProblems;
using HpcNlp.Tests.Methods;
using HpcNlp.Tests.Modeling;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Batch;

/// <summary>Scenarios that are solved in the lanes of a vector.</summary>
public class LaneTests
{
    [Fact]
    public async Task AllocationsMeetTheKktConditionsWhateverTheirNeighbours()
    {
        var (random, problem) = (new Random(1), new Allocation(new Random(2), 10));
        var (model, returns) = problem.ToModel();

        // A negative return makes the objective nonconvex.
        double[][] items = [.. Enumerable.Range(0, 200).Select(k => random.Uniforms(10, k % 5 == 0 ? -1 : 0.2, 1.5))];
        SolveResult[] results = await SolveInManyWays(model, items, (item, scenario) => scenario.SetValues(returns, item));
        foreach (var (item, result) in items.Zip(results))
        {
            item.CopyTo(problem.Returns, 0);
            Assert.Equal(SolveStatus.Optimal, result.Status);
            result.AssertKkt(problem);
        }

        Assert.InRange(results.Count(result => result.Attempt == "lanes"), 195, 200);
    }

    [Fact]
    public async Task SeriesOfAnyLengthAreFittedAsTheyAreAlone()
    {
        var (random, model) = (new Random(1), new Model());
        Variable[] b = model.AddVariables(3, start: [2, 0.3, 1]);
        Column times = model.AddColumn([0, 1, 2]), values = model.AddColumn([0, 0, 0]);
        model.MinimizeSquares(b[0] * Exp(-b[1] * times) + Sin(b[2] * times / 8) - values);
        b[1].Upper = 0.31;
        (double[] T, double[] Y)[] items = [.. Enumerable.Range(0, 60).Select(k =>
        {
            double[] t = random.Uniforms(k % 10 == 0 ? 300 : 9 + k, 0, 10), truth = random.Uniforms(3, 0.9, 1.1);
            double Curve(double time) => 2 * truth[0] * Math.Exp(-0.3 * truth[1] * time) + Math.Sin(truth[2] * time / 8);
            return (t, t.Select(time => Curve(time) + 0.01 * random.Normal()).ToArray());
        })];
        SolveResult[] results = await SolveInManyWays(model, items, (item, scenario) =>
        {
            scenario.SetValues(times, item.T);
            scenario.SetValues(values, item.Y);
        });
        foreach (var ((t, y), result) in items.Zip(results))
        {
            times.SetValues(t);
            values.SetValues(y);
            SolveResult alone = Solver.Solve(model);
            result.AssertOptimal(alone.Objective, 1e-10);
            Snapshot.AssertClose([.. alone.X, .. alone.Fit!.StandardErrors], [.. result.X, .. result.Fit!.StandardErrors], 1e-6);
        }

        Assert.InRange(results.Count(result => result.Attempt == "lanes"), 40, 54);
    }

    [Fact]
    public async Task AMaximumIsFoundAndOtherStatusesAreKept()
    {
        var model = new Model();
        Variable x = model.AddVariable(lower: 0.1, start: 1), y = model.AddVariable(lower: 0.1, start: 1);
        model.Maximize(Log(x) + 2 * Log(y));
        Constraint budget = model.AddConstraint(x + y <= 3);
        double[] budgets = [3.3, 0.1, double.PositiveInfinity, 2.7];
        SolveResult[] results = await SolveInManyWays(model, budgets, (item, scenario) => scenario.SetBounds(budget, 0, item));
        Assert.Equal(("lanes", SolveStatus.Infeasible), (results[0].Attempt, results[1].Status));
        Assert.NotEqual("lanes", results[2].Attempt);
        Snapshot.AssertClose([1.1, 2.2, 3 / 3.3], [results[0][x], results[0][y], results[0].Multiplier(budget)], 1e-7);
    }

    [Fact]
    public async Task AStreamThatWaitsForEachResultIsServed()
    {
        var (model, returns) = new Allocation(new Random(2), 4).ToModel();
        using var requests = new BlockingCollection<double> { 1 };
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(20));
        await foreach (var one in BatchSolver.SolveAsync(
            model, requests.GetConsumingEnumerable(patience.Token), (item, scenario) => scenario.SetValue(returns[0], item)))
        {
            Assert.Equal(SolveStatus.Optimal, one.Result!.Status);
            (one.Index < 5 ? () => requests.Add(1.1) : (Action)requests.CompleteAdding)();
        }

        Assert.True(requests.IsCompleted);
    }

    internal static long[] Bits(SolveResult result) =>
        [result.Evaluations, .. result.X.Concat(result.ConstraintMultipliers).Select(BitConverter.DoubleToInt64Bits)];

    /// <summary>The results, after a check that they are the same beside other neighbours, one by one, and on several workers.</summary>
    private static async Task<SolveResult[]> SolveInManyWays<T>(Model model, T[] items, Action<T, Scenario> describe)
    {
        async Task<SolveResult[]> Solve(IEnumerable<T> stream, int workers) => await BatchSolver
            .SolveAsync(model, stream, describe, new() { Workers = workers, Ordered = true }).Select(one => one.Result!).ToArrayAsync();
        SolveResult[] results = await Solve(items, 1);
        Assert.Equal(results.Select(Bits), (await Solve([items[^1], .. items], 1)).Skip(1).Select(Bits));
        Assert.Equal(results.Select(Bits), (await Solve(items.Where(_ => true), 1)).Select(Bits));
        Assert.Equal(results.Select(Bits), (await Solve(items, 3)).Select(Bits));
        return results;
    }
}
