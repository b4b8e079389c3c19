using HpcNlp.TestProblems;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Fitting;

public class SparseFitTests
{
    private static readonly Loss[] Losses = [Loss.Squares, Loss.Huber(3), Loss.SoftL1(3), Loss.Cauchy(3)];

    [Theory, InlineData(16), InlineData(600)]
    public void ModelsAndCallbacksFindTheSamePathInFewSteps(int poses) => Assert.All(Losses, loss =>
    {
        var graph = new PoseGraph(new Random(1), poses);
        SolveResult model = Solver.Solve(graph.ToModel(loss));
        SolveResult[] results = [model, Solver.Solve(graph.ToProblem(loss)), Solver.Solve(graph.ToProblem(loss, hasJacobian: false))];
        foreach (SolveResult result in results)
        {
            Assert.Equal(SolveStatus.Optimal, result.Status);
            Assert.Equal(graph.ToProblem(loss).Objective(model.X.AsSpan()), result.Objective, 1e-8 * result.Objective);
            Assert.InRange(result.Iterations, 1, 40);
            Assert.Equal(3 * (graph.Edges.Count - poses + 1), result.Fit!.DegreesOfFreedom);
            ErrorBarTests.AssertClose(model.Fit!.CovarianceOf([10, 20]), result.Fit.CovarianceOf([10, 20]), 1e-3);
        }

        Assert.InRange(graph.Error(model.X), 0, loss == Loss.Squares ? 3 : 0.4);
    });

    /// <summary>The barrier method starts from the robot's true path, which the solve under test never sees.</summary>
    [Fact]
    public void BoundsAndConstraintsGiveTheMinimumThatTheBarrierMethodFinds() => Property.Holds(8, random =>
    {
        var graph = new PoseGraph(random, 300);
        Model model = graph.ToModel(Losses[random.Next(3)]);
        foreach (Variable east in model.Variables.Where(variable => variable.Index % 3 == 0 && variable.Index > 0))
        {
            east.Upper = 15.9;
        }

        if (random.Next(2) == 0)
        {
            model.AddConstraint(Square(model.Variables[^3]) + Square(model.Variables[^2]) <= 350);
        }

        SolveResult result = Solver.Solve(model);
        SolveResult expected = new Solver(new() { Method = Method.InteriorPoint }).Run(model, SolveResult.StartAt(graph.Truth));
        Assert.Equal((SolveStatus.Optimal, SolveStatus.Optimal), (result.Status, expected.Status));
        Assert.Contains(result.BoundMultipliers[3..], multiplier => multiplier < 0);
        Assert.InRange(result.Iterations, 1, 100);
        Assert.Equal(expected.Objective, result.Objective, 1e-7 * expected.Objective);
    });

    [Fact]
    public void CallbacksWithCurvedConstraintsNeedNoHessian()
    {
        const int Points = 200;
        double[] seen = new Random(1).Normals(2 * Points);
        SolveResult result = Solver.Solve(new OnCircles(seen));
        Assert.Equal(SolveStatus.Optimal, result.Status);
        Assert.Equal(seen.Chunk(2).Sum(point => Math.Pow(double.Hypot(point[0], point[1]) - 1, 2)), result.Objective, 1e-6);
        Assert.Equal(Points, result.Fit!.DegreesOfFreedom);
    }

    [Fact]
    public void APatternOutOfRangeIsRefused()
    {
        var wrong = new SparsityPattern([0], [2]);
        LeastSquaresProblem[] problems =
        [
            new([1, 1], 2, (x, r) => x.CopyTo(r)) { ResidualPattern = wrong },
                new([1, 1], 2, (x, r) => x.CopyTo(r)) { HessianPattern = wrong },
            new([1, 1], 2, (x, r) => x.CopyTo(r)) { JacobianPattern = wrong },
        ];
        Assert.All(problems, problem => Assert.Contains("column 2", Assert.Throws<ArgumentException>(() => Solver.Solve(problem)).Message));
        Assert.Throws<ArgumentException>(() => new LeastSquaresProblem([1], 4, (_, _) => { }) { BlockSize = 3 });
    }

    /// <summary>The nearest point of the unit circle to each of some points.</summary>
    private sealed class OnCircles : LeastSquaresProblem
    {
        public OnCircles(double[] seen)
            : base(seen, seen.Length, (x, r) => System.Numerics.Tensors.TensorPrimitives.Subtract(x, seen, r), seen.Length / 2)
        {
            int[] all = [.. Enumerable.Range(0, seen.Length)];
            (ResidualPattern, JacobianPattern) = (new(all, all), new([.. all.Select(j => j / 2)], all));
        }

        public override void Constraints(ReadOnlySpan<double> x, Span<double> values)
        {
            for (int i = 0; i < values.Length; i++)
            {
                values[i] = x[2 * i] * x[2 * i] + x[2 * i + 1] * x[2 * i + 1] - 1;
            }
        }
    }
}
