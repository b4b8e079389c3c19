using HpcNlp.Formats;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Batch;

public class BatchSolverTests
{
    private readonly Model model = new();
    private readonly Variable[] x;
    private readonly Parameter[] target;
    private readonly Constraint ball;

    /// <summary>The nearest point of a ball to a target outside it, which is the target scaled to the ball's radius.</summary>
    public BatchSolverTests()
    {
        (x, target) = (model.AddVariables(3, start: [0.1, 0.2, 0.3]), model.AddParameters([3, 0, 4]));
        model.Minimize(Sum(x.Zip(target, (a, b) => Square(a - b))));
        ball = model.AddConstraint(Dot(x, x) <= 1);
    }

    [Fact]
    public async Task EachScenarioSetsItsOwnDataAndNothingStays()
    {
        var results = await BatchSolver.SolveAsync(model, Enumerable.Range(0, 4), (item, scenario) =>
        {
            Action[] changes =
            [
                () => scenario.SetValues(target, [0, 2, 0]),
                () => scenario.SetBounds(ball, 0, 4),
                () => scenario.SetBounds(x[0], 0, 0),
                () => scenario.SetStart(x[0], 0.5),
            ];
            changes[item]();
        }, new() { Workers = 1 }).ToListAsync();
        double[][] expected = [[0, 1, 0], [1.2, 0, 1.6], [0, 0, 1], [0.6, 0, 0.8]];
        Assert.All(results, one => Modeling.Snapshot.AssertClose(expected[one.Item], [.. x.Select(v => one.Result![v])], 1e-6));
        Assert.Equal((3, 1), (target[0].Value, ball.Upper));
    }

    [Fact]
    public async Task ResultsOutsideTheLanesAreThoseOfFreshSolvesToTheBitForAnyNumberOfWorkers()
    {
        var options = new SolverOptions { Hessian = HessianMode.Bfgs };
        double[][] targets = [.. Enumerable.Range(0, 300).Select(k => new[] { Math.Sin(k), k % 7 * Math.Cos(k), k % 3 })];
        var fresh = Array.ConvertAll(targets, values =>
        {
            (target[0].Value, target[1].Value, target[2].Value) = (values[0], values[1], values[2]);
            return LaneTests.Bits(Solver.Solve(model, options));
        });
        foreach (var workers in new[] { 1, 2, 5 })
        {
            var results = BatchSolver.SolveAsync(
                model, targets, (values, scenario) => scenario.SetValues(target, values),
                new() { Workers = workers, Ordered = true, Solver = options });
            Assert.Equal(fresh, await results.Select(one => LaneTests.Bits(one.Result!)).ToArrayAsync());
        }
    }

    [Fact]
    public async Task AnItemThatThrowsIsOneFailedResult()
    {
        var stranger = new Model().AddParameter(0, "stranger");
        var results = await BatchSolver.SolveAsync(
            model, Enumerable.Range(0, 9), (k, scenario) => scenario.SetValue(k == 4 ? stranger : target[0], k), new() { Ordered = true })
            .ToListAsync();
        Assert.Contains("stranger", Assert.IsType<ArgumentException>(results[4].Error).Message);
        Assert.Equal(8, results.Count(one => one is { Error: null, Result.Status: SolveStatus.Optimal }));
    }

    [Fact]
    public async Task AStreamThatThrowsDoesSoAfterTheResultsBeforeIt()
    {
        var count = 0;
        await Assert.ThrowsAsync<DivideByZeroException>(async () =>
        {
            await foreach (var _ in Unchanged(Enumerable.Range(0, 99).Select(k => 1 / (k - 20)), new() { Workers = 3 }))
            {
                count++;
            }
        });
        Assert.Equal(20, count);
    }

    [Fact]
    public async Task AnEndlessStreamIsReadOnlyAsFarAsThereIsRoomAndEndsWithItsReader()
    {
        const int MostAheadPerWorker = 4200;
        var drawn = 0;
        var endless = Enumerable.Range(0, int.MaxValue).Select(_ => Interlocked.Increment(ref drawn));
        await foreach (var _ in Unchanged(endless, new() { Workers = 2 }))
        {
            for (var seen = -1; seen != drawn && drawn < 9 * MostAheadPerWorker; await Task.Delay(100))
            {
                seen = drawn;
            }

            break;
        }

        Assert.InRange(drawn, 1, 2 * MostAheadPerWorker);
    }

    [Fact]
    public async Task CancellingThrowsAndYieldsNoHalfSolvedResult()
    {
        using var source = new CancellationTokenSource();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(async () =>
        {
            await foreach (var one in Unchanged(Enumerable.Range(0, int.MaxValue), new()).WithCancellation(source.Token))
            {
                Assert.Equal(SolveStatus.Optimal, one.Result!.Status);
                await source.CancelAsync();
            }
        });
    }

    [Fact]
    public async Task WarmStartsSaveIterationsAndProgressReachesTheEnd()
    {
        var progress = new LastProgress();
        var options = new BatchOptions { Workers = 1, WarmStart = true, Progress = progress };
        var results = await Unchanged(Enumerable.Range(0, 3), options).ToListAsync();
        Assert.True(results[2].Result!.Iterations < results[0].Result!.Iterations);
        Assert.Equal(3, progress.Value);
    }

    [Fact]
    public async Task ProblemsOfManySizesShareAWorker()
    {
        var problems = Enumerable.Range(0, 12).Select(k => new DoubleWell(1 + k % 5));
        var results = await BatchSolver.SolveAsync(problems, new() { Workers = 2, WarmStart = true }).ToListAsync();
        Assert.Equal(12, results.Count(one => one.Result!.Status == SolveStatus.Optimal && one.Result.X.Length == one.Item.VariableCount));
    }

    [Fact]
    public async Task EachItemMayBuildAModelOfItsOwn()
    {
        string[] paths = [Cli.ToolRun.Tank, "absent.nl"];
        var results = await BatchSolver.BuildAndSolveAsync(paths, ModelFile.Read, new() { Ordered = true }).ToListAsync();
        Assert.Equal(Cli.ToolRun.TankCost(50), results[0].Result!.Objective, 1e-5);
        Assert.IsType<FileNotFoundException>(results[1].Error);
    }

    [Fact]
    public async Task MultistartFindsTheBetterWell()
    {
        double[][] starts = [[1], [-1], [1.2]];
        var wells = new Model();
        var y = wells.AddVariable();
        wells.Maximize(-Square(y * y - 1) - y / 4);
        Assert.InRange((await BatchSolver.MultistartAsync(wells, starts))[y], -1.1, -1);
        Assert.InRange((await BatchSolver.MultistartAsync(() => new DoubleWell(1), starts)).X[0], -1.1, -1);
        await Assert.ThrowsAsync<ArgumentException>(() => BatchSolver.MultistartAsync(wells, [[1, 2]]));
        await Assert.ThrowsAsync<ArgumentException>(() => BatchSolver.MultistartAsync(wells, []));
    }

    private IAsyncEnumerable<BatchResult<int>> Unchanged(IEnumerable<int> items, BatchOptions options) =>
        BatchSolver.SolveAsync(model, items, (_, _) => { }, options);

    private sealed class DoubleWell(int size) : Problem(size)
    {
        public override double Objective(ReadOnlySpan<double> x) => x.ToArray().Sum(value => Math.Pow(value * value - 1, 2) + value / 4);
    }

    private sealed class LastProgress : IProgress<long>
    {
        public long Value { get; private set; }

        public void Report(long value) => Value = value;
    }
}
