using HpcNlp.Tests.Methods;
using static System.Math;

namespace HpcNlp.Tests.Problems;

/// <summary>How often the user's functions are called, and the options that govern it.</summary>
public class CallTests
{
    private int calls;

    [Fact]
    public void ABowlCostsAFewGradients()
    {
        SolveResult result = Solver.Solve(new CallbackProblem([0, 0], x => Count(1 + Pow(x[0] - 0.4, 2) + Pow(x[1] + 1.3, 2))));
        AssertCost(result, 1, most: 20);
    }

    [Fact]
    public void ASmallFitCostsLittleMoreThanItsJacobians()
    {
        SolveResult result = Solver.Solve(new LeastSquaresProblem([2, 1, 0], 30, (p, r) =>
        {
            Count(0);
            for (int k = 0; k < r.Length; k++)
            {
                r[k] = p[0] * Exp(-p[1] * k / 6) + p[2] - 2.5 * Exp(-1.3 * k / 6) - 0.5 + 0.01 * Cos(PI * k);
            }
        }));
        Assert.Equal(1.3, result.X[1], 0.02);
        AssertCost(result, result.Objective, most: 40);
    }

    [Fact]
    public void NoPointIsEvaluatedTwiceOrIsWild()
    {
        List<(double, double)> points = [];
        Solver.Solve(new CallbackProblem([-1.2, 1], x =>
        {
            points.Add((x[0], x[1]));
            return 1 + 100 * Pow(x[1] - x[0] * x[0], 2) + Pow(1 - x[0], 2);
        })).AssertOptimal(1);
        Assert.Equal(points.Count, points.Distinct().Count());
        Assert.All(points, point => Assert.InRange(double.Hypot(point.Item1, point.Item2), 0, 5));
    }

    [Theory, InlineData(20, false), InlineData(2000, false), InlineData(20, true), InlineData(1200, true)]
    public void WithAGradientTheCallsDoNotGrowWithTheVariables(int n, bool hasRow)
    {
        // With the row, which the free minimum meets, the answer is the same.
        double[] centre = [.. Enumerable.Range(0, n).Select(j => 0.5 + 0.3 * Sin(j))], sum = hasRow ? [centre.Sum()] : [];
        var problem = CallbackProblem.FromValueAndGradient(
            [.. Enumerable.Repeat(0.9, n)],
            (x, gradient) =>
            {
                double value = 0;
                for (int j = 0; j < n; j++)
                {
                    value += Cosh((1 + j % 3) * (x[j] - centre[j]));
                    gradient[j] = (1 + j % 3) * Sinh((1 + j % 3) * (x[j] - centre[j]));
                }

                return Count(value);
            },
            sum,
            (x, c) => c.Fill(x.ToArray().Sum()),
            sum,
            (_, entries) => entries.Fill(1));
        SolveResult result = Solver.Solve(problem.Within(0, 1));
        AssertCost(result, n, most: 80);
        Assert.Equal(n > 1000, result.Attempt != "sqp");
    }

    [Theory, InlineData(0), InlineData(1e-3)]
    public void ARoughFunctionEndsAtItsNoise(double statedNoise) => Assert.InRange(Property.Count(10, random =>
    {
        // The last term jumps as an adaptive integrator does.
        (calls, double[] centre) = (0, [1 + random.NextDouble(), 2 + random.NextDouble()]);
        var problem = new CallbackProblem([4, 4], x =>
            Count(1 + Cosh(x[0] - centre[0]) + Pow(x[1] - centre[1], 2) + 1e-3 * Abs(Sin(1000 * Floor(170 * x[0] + 290 * x[1])))));
        SolveResult result = Solver.Solve(problem, new() { Noise = statedNoise });
        Assert.InRange(result.Objective, 2, 2.02);
        return result.Status == SolveStatus.Optimal && calls <= 300;
    }), 9, 10);

    [Fact]
    public void TheCornerOfATableEndsTheSolve()
    {
        SolveResult result = Solver.Solve(new CallbackProblem([0.7], x => Count(2 + Max(3 - x[0], Max(0.4 * (x[0] - 3), x[0] - 4)))));
        Assert.Equal(2, result.Objective, 1e-5);
        Assert.InRange(calls, 1, 500);
    }

    [Theory, InlineData(1), InlineData(7), InlineData(40)]
    public void ACapOnEvaluationsReturnsTheBestIterate(int cap)
    {
        SolveResult result = Solver.Solve(new CallbackProblem([-1.2, 1, 0], Valley), new() { MaxEvaluations = cap });
        Assert.Equal((SolveStatus.EvaluationLimit, calls), (result.Status, result.Evaluations));
        Assert.InRange(calls, 1, cap);
        Assert.Equal(Valley(result.X.AsSpan()), result.Objective);
        Assert.InRange(result.Objective, 0, cap < 40 ? Valley([-1.2, 1, 0]) : 10);
    }

    [Fact]
    public void ThreadsAndManyPointsGiveTheSameResultToTheBit()
    {
        double[] start = [0.5, 1.5, 0.8, 0.5, 2];
        int batches = 0;
        SolveResult plain = Solver.Solve(new CallbackProblem(start, Valley));
        SolveResult threaded = Solver.Solve(new CallbackProblem(start, Valley) { IsThreadSafe = true }, new() { Threads = 2 });
        SolveResult batched = Solver.Solve(new CallbackProblem(start, Valley)
        {
            ObjectiveAtMany = (points, values) =>
            {
                batches++;
                for (int k = 0; k < values.Length; k++)
                {
                    values[k] = Valley(points.Slice(k * start.Length, start.Length));
                }
            },
        });
        plain.AssertOptimal(1);
        Assert.Equal<double>(plain.X, threaded.X);
        Assert.Equal<double>(plain.X, batched.X);
        Assert.InRange(batches, plain.Iterations, plain.Evaluations / 2);
    }

    [Fact]
    public void AStatedStepIsTaken()
    {
        List<double> points = [];
        var problem = new CallbackProblem([2], x =>
        {
            points.Add(x[0]);
            return Cosh(x[0] - 1);
        });
        Solver.Solve(problem, new() { DifferenceStep = 1e-5 }).AssertOptimal(1);
        Assert.Equal(2e-5, Abs(points[1] - points[0]), 1e-12);
    }

    private double Valley(ReadOnlySpan<double> x)
    {
        double value = 1;
        for (int j = 1; j < x.Length; j++)
        {
            value += 10 * Pow(x[j] - x[j - 1] * x[j - 1], 2) + Pow(1 - x[j], 2) + 0.1 * Pow(1 - x[j - 1], 2);
        }

        return Count(value);
    }

    private double Count(double value)
    {
        Interlocked.Increment(ref calls);
        return value;
    }

    private void AssertCost(SolveResult result, double objective, int most)
    {
        result.AssertOptimal(objective);
        Assert.Equal(calls, result.Evaluations);
        Assert.InRange(calls, 1, most);
    }
}
