using HpcNlp.TestProblems;
using HpcNlp.Tests.Methods;
using static System.Math;

namespace HpcNlp.Tests.Verdicts;

/// <summary>Problems with points that look optimal by a size, a model or a derivative, and are not.</summary>
public class EarnedOptimumTests
{
    private const double Infinity = double.PositiveInfinity;

    [Theory, InlineData(5.5e-17), InlineData(-1e-300), InlineData(1e-12)]
    public void AVariableThatStartsAsDustIsMoved(double dust) => Solver.Solve(new CallbackProblem([dust, 1], Bowl)).AssertOptimal(1);

    [Theory, InlineData(false), InlineData(true)]
    public void AStartThatIsFarTooSmallIsLeft(bool isBlackBox)
    {
        var model = new Model();
        model.Minimize(Expression.Square(model.AddVariable(start: 1) / 1e14 - 7));
        SolveResult result = Solver.Solve(model, new() { IgnoresDerivatives = isBlackBox });
        result.AssertOptimal(0);
        Assert.Equal(7e14, result.X[0], 1e10);
    }

    [Theory, InlineData(double.NaN), InlineData(1e10)]
    public void AWallAcrossThePathIsNoMinimum(double beyond)
    {
        // The least value on the wall is at (2, 1).
        SolveResult result = Solver.Solve(new CallbackProblem([0, 0], x => x[0] + x[1] > 3 ? beyond : Bowl(x)));
        Assert.InRange(result.Objective, 9, 12);
        Assert.True(result.Status != SolveStatus.Optimal || result.Objective < 9.001, $"{result}");
    }

    [Fact]
    public void AStartAtTheFootOfAWallIsLeft() =>
        Solver.Solve(new CallbackProblem([0, 0], x => Min(x[0], x[1]) < 0 ? 1e10 : Bowl(x))).AssertOptimal(1);

    /// <summary>
    /// Haverly's pooling problem, whose local minima are −400 and −100. With no flow, a change in the mix alone gains nothing.
    /// </summary>
    [Fact]
    public void APlantAtRestIsStarted() => Property.Holds(20, random =>
    {
        var model = new Model();
        Expression Quantity(double most)
        {
            double unit = Pow(10, random.Next(-2, 3));
            return unit * model.AddVariable(0, most / unit, start: 0);
        }

        Expression share = Quantity(1), poolToX = Quantity(100), poolToY = Quantity(200), directToX = Quantity(100),
            directToY = Quantity(200);
        Expression sulphur = 1 + 2 * share, price = 16 - 10 * share;
        model.AddConstraint(poolToX + directToX <= 100);
        model.AddConstraint(poolToY + directToY <= 200);
        model.AddConstraint(sulphur * poolToX + 2 * directToX <= 2.5 * (poolToX + directToX));
        model.AddConstraint(sulphur * poolToY + 2 * directToY <= 1.5 * (poolToY + directToY));
        model.Minimize(price * (poolToX + poolToY) + 10 * (directToX + directToY) - 9 * (poolToX + directToX) - 15 * (poolToY + directToY));
        SolveResult result = Solver.Solve(model);
        result.AssertOptimal(result.Objective < -250 ? -400 : -100);
    });

    /// <summary>Expanded, a perfect fit is 0 only to the rounding of its constant, so an earlier iterate may look lower.</summary>
    [Fact]
    public void RoundingInAnEarlierIterateRefutesNoMinimum() => Property.Holds(30, random =>
    {
        var model = new Model();
        Variable[] x = model.AddVariables(4);
        double[] truth = random.Uniforms(4, -5, 5);
        model.Minimize(Expression.Sum(Enumerable.Range(0, 5).Select(_ =>
        {
            double[] row = random.Uniforms(4, -70, 70);
            var (fitted, seen) = (Expression.Dot(row, x), row.Zip(truth, (a, b) => a * b).Sum());
            return fitted * fitted - 2 * seen * fitted + seen * seen;
        })));
        SolveResult result = Solver.Solve(model);
        Assert.Equal((SolveStatus.Optimal, "qp"), (result.Status, result.Attempt));
        Assert.Equal(truth, result.X, (a, b) => Abs(a - b) < 1e-6);
    });

    [Fact]
    public void AStairIsNoMinimum()
    {
        SolveResult result = Solver.Solve(new CallbackProblem([40.5, 0], x => 1 + Pow(Floor(x[0]) - 10, 2) + Pow(x[1] - 2, 2)));
        Assert.InRange(result.Objective, 1, 902);
        Assert.True(result.Status != SolveStatus.Optimal || result.Objective < 1.0001, $"{result}");
    }

    [Fact]
    public void EquationsOfTinySizeAreMetByTheirOwnTerms()
    {
        // A salt of a weak acid: HA, A⁻, H⁺ and OH⁻. To three digits, H⁺ is √(Kw Ka / c).
        const double Ka = 6.3e-5, Kw = 1e-14, Salt = 0.2;
        var problem = new CallbackProblem(
            [1, 1, 1, 1],
            _ => 0,
            [0, 0, 0, 0],
            (v, c) => (c[0], c[1], c[2], c[3]) = (v[0] + v[1] - Salt, v[2] + Salt - v[3] - v[1], v[2] * v[1] - Ka * v[0], v[2] * v[3] - Kw),
            [0, 0, 0, 0]);
        SolveResult result = Solver.Solve(problem.Within(0, Infinity));
        result.AssertOptimal(0);
        Assert.Equal(1, result.X[2] / Sqrt(Kw * Ka / Salt), 1e-3);
    }

    [Theory, InlineData(0), InlineData(1e-30), InlineData(1e-12)]
    public void AnEntropyUnderATinyBoundReachesItsSoftmax(double lower)
    {
        double[] costs = [0.5, 14, -2, 3];
        var model = new Model();
        Variable[] x = model.AddVariables([1.0, 1e-10, 1e-10, 1e-10], lower: lower);
        model.Minimize(Expression.Sum(x.Zip(costs, (share, cost) => share * (Expression.Log(share) + cost))));
        model.AddConstraint(Expression.Sum(x) == 1);
        Solver.Solve(model).AssertOptimal(-Log(costs.Sum(cost => Exp(-cost))));
    }

    [Fact]
    public void AWrongDerivativeIsNamedAndProvesNothing()
    {
        var corner = new CallbackProblem([0, 0], x => -x[0] - 2 * x[1]) { Gradient = (_, g) => (g[0], g[1]) = (1, 2) };
        var conflict = new CallbackProblem([0, 0], x => x[0] + x[1], [1], (x, c) => c[0] = x[0] + x[1], [Infinity])
        {
            Jacobian = (_, entries) => entries.Fill(-1),
        };
        Assert.All([corner, conflict], problem =>
        {
            SolveResult result = Solver.Solve(problem.Within(0, 4));
            Assert.Equal(SolveStatus.Stalled, result.Status);
            Assert.Contains("is given as", result.Message);
        });
    }

    [Theory, InlineData(4e20), InlineData(6e23)]
    public void AHugeFiniteLimitIsALimit(double limit)
    {
        var model = new Model();
        Variable x = model.AddVariable(0, limit, limit / 10), y = model.AddVariable();
        model.Minimize(Expression.Square(x / limit - 3) + Expression.Square(y / limit));
        model.AddConstraint(x + y == 3 * limit);
        SolveResult result = Solver.Solve(model);
        result.AssertOptimal(8);
        Assert.InRange(result.X[0], 0.99 * limit, limit);
    }

    [Fact]
    public void AHugeProductWithABoundedSumIsNotUnbounded()
    {
        var model = new Model();
        Variable[] x = model.AddVariables([.. Enumerable.Repeat(1.0, 150)], lower: 0);
        model.Maximize(x.Aggregate((Expression)1, (product, factor) => product * factor));
        model.AddConstraint(Expression.Sum(x) <= 900);
        Solver.Solve(model).AssertOptimal(Pow(6, 150));
    }

    [Theory, InlineData(false), InlineData(true)]
    public void AFlatDirectionThatOverflowsIsNoObstacle(bool isBlackBox)
    {
        double[] shares = [0.1, 0.3, 0.6];
        var model = new Model();
        Variable[] x = model.AddVariables(3);
        model.Minimize(
            Expression.Log(Expression.Sum(x.Select(one => Expression.Exp(one)))) - Expression.Sum(x.Zip(shares, (one, p) => p * one)));
        Solver.Solve(model, new() { IgnoresDerivatives = isBlackBox }).AssertOptimal(-shares.Sum(p => p * Log(p)));
    }

    [Fact]
    public void ALooserToleranceNeverDoesWorse() => Assert.Equal(20, Property.Count(20, random =>
    {
        Problem problem = RandomConvex.Create(random.Next()).ToProblem();
        SolveResult usual = Solver.Solve(problem, new() { IgnoresDerivatives = true });
        SolveResult loose = Solver.Solve(problem, new() { IgnoresDerivatives = true, Tolerance = Pow(10, -random.Next(2, 7)) });
        Assert.InRange(loose.Iterations, 0, usual.Iterations);
        return loose.Status == SolveStatus.Optimal;
    }));

    private static double Bowl(ReadOnlySpan<double> x) => 1 + Pow(x[0] - 4, 2) + Pow(x[1] - 3, 2);
}
