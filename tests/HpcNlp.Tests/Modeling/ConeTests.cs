using HpcNlp.TestProblems;
using HpcNlp.Tests.Methods;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Modeling;

/// <summary>Convex models with norms, in each of the ways that they are written.</summary>
public class ConeTests
{
    /// <summary>The nearest point of the cone ‖u‖ ≤ t is the point itself, the apex, or on the side.</summary>
    [Theory, InlineData("norm"), InlineData("squares"), InlineData("sign by a row"), InlineData("rotated"), InlineData("in a max")]
    public void APointIsProjectedOntoACone(string form) => Property.Holds(40, random =>
    {
        var model = new Model();
        double[] a = random.Normals(random.Next(2, 9));
        double b = 3 * random.Normal(), length = Math.Sqrt(a.Sum(value => value * value)), unit = Math.Pow(10, random.Next(-6, 7));
        Expression[] u = [.. model.AddVariables(a.Length).Select(one => one / unit)];
        Expression t = model.AddVariable(lower: form == "squares" ? 0 : double.NegativeInfinity);
        model.Minimize(Sum(u.Zip(a, (one, value) => Square(one - value))) + Square(t - b));
        Relation[] rows = form switch
        {
            "norm" => [Norm(u) <= t],
            "squares" => [Sum(u.Select(Square)) <= t * t],
            "sign by a row" => [Square(2 * t) - 4 * Sum(u.Select(Square)) >= 0, -3 * t <= 0],
            "rotated" => [Sum(u[1..].Select(Square)) <= (t + u[0]) * (t - u[0]), t + u[0] >= 0, t - u[0] >= 0],
            _ => [Max(Norm(u), Abs(u[0])) <= t],
        };
        Array.ForEach(rows, row => model.AddConstraint(row));
        SolveResult result = Solver.Solve(model);
        result.AssertOptimal(length <= b ? 0 : length <= -b ? length * length + b * b : (length - b) * (length - b) / 2, 1e-7);
        Assert.InRange(result.Iterations, 1, 30);
    });

    /// <summary>The first norm is at its apex, and the nearest point of the parabola to (1, −1) is its vertex.</summary>
    [Theory, InlineData(1), InlineData(1e-9), InlineData(1e9)]
    public void AParabolaHoldsInAnyUnitAndBesideALooseBound(double unit)
    {
        var model = new Model();
        Variable[] x = model.AddVariables(4, -1e9, 1e9);
        model.Minimize(Norm(x[2], x[3]) + Norm(x[0] - 1, x[1] + 1));
        model.AddConstraint(unit * (Square(x[0] - 1) - x[1]) <= 0);
        Solver.Solve(model).AssertOptimal(1, 1e-6);
    }

    [Fact]
    public void AHeadWithNoSignIsNoCone()
    {
        var model = new Model();
        Variable u = model.AddVariable(start: 0.5), t = model.AddVariable(start: -1);
        model.Minimize(Square(u - 3) + Square(t + 1));
        model.AddConstraint(u * u <= t * t);
        Solver.Solve(model).AssertOptimal(2);
    }

    [Fact]
    public void AnObjectiveThatIsNotConvexIsLeftToTheOtherMethods()
    {
        var model = new Model();
        Variable[] x = model.AddVariables([0.3, 0.1]);
        model.Minimize(x[0] * x[1]);
        model.AddConstraint(Norm(x) <= 2);
        Solver.Solve(model).AssertOptimal(-2);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void MultipliersAndSensitivitiesAreThoseOfTheModelsOwnRows(bool isSquared)
    {
        var model = new Model();
        Variable[] x = model.AddVariables(3, lower: 0);
        Variable t = model.AddVariable(0, 2);
        Parameter price = model.AddParameter(3);
        model.Maximize(QuadraticForm([1e-9, 0, 0, 1e-9], x[..2]) * -1 + price * x[0] + 4 * x[1] - x[2]);
        model.AddConstraint(isSquared ? Sum(x.Select(Square)) <= t * t : Norm(x) <= t);
        model.AddConstraint(Square(x[0]) <= x[1] + 5);
        SolveResult result = Solver.Solve(model);
        result.AssertOptimal(10, 1e-7);
        Assert.Equal(isSquared ? 1.25 : 5, result.ConstraintMultipliers[0], 1e-6);
        Assert.Equal([0, 0, -1, 5], result.BoundMultipliers, (a, b) => Math.Abs(a - b) < 1e-6);
        Assert.Equal(1.2, result.SensitivityTo(price).Objective, 1e-6);
    }

    [Fact]
    public void AGraspThatIsTooWeakGetsItsProof()
    {
        SolveResult result = Solver.Solve(ConeModels.Grasp(6, strongest: 0.5));
        Assert.Equal((SolveStatus.Infeasible, "cones"), (result.Status, result.Attempt));
        Assert.Contains(result.Diagnose().Conflict, part => part is { IsBound: true, Side: 0.5, Move: > 0 });
    }

    [Theory, InlineData(1.999, SolveStatus.Optimal), InlineData(2.001, SolveStatus.Infeasible)]
    public void TwoDiscsMeetOrDoNot(double distance, SolveStatus status)
    {
        var model = new Model();
        Variable[] x = model.AddVariables(3);
        model.AddConstraint(x[2] >= 1);
        model.AddConstraint(Norm(x[0], x[1]) <= 1);
        model.AddConstraint(Norm(x[0] - distance, x[1]) <= 1);
        SolveResult result = Solver.Solve(model);
        Assert.Equal(status, result.Status);
        Assert.Equal(status == SolveStatus.Optimal ? [] : [1, 2], result.Conflict.ToArray());
    }

    [Fact]
    public void ASideThatUsuallyMeansNoLimitHoldsWhereItIsReached()
    {
        var model = new Model();
        Variable x = model.AddVariable(), y = model.AddVariable();
        model.Minimize(Norm(x / 1e20 - 4, y / 1e20 - 4));
        model.AddConstraint(x <= 1e20);
        model.AddConstraint(y <= 0);
        Solver.Solve(model).AssertOptimal(5);
    }

    [Fact]
    public void AnEndlessDescentIsFound()
    {
        var model = new Model();
        Variable[] x = model.AddVariables([1, 1]);
        model.Minimize(Norm(x) - 2 * x[0]);
        Assert.Equal(SolveStatus.Unbounded, Solver.Solve(model).Status);
    }

    [Fact]
    public void AKeptSolverFollowsItsParameters()
    {
        var (model, solver) = (new Model(), new Solver());
        Variable[] x = model.AddVariables(2);
        Parameter weight = model.AddParameter(1);
        model.Minimize((Square(x[0] - 3) + Square(x[1] - 4)) / 2 + weight * Norm(x));
        SolveResult? last = null;
        foreach (double w in (double[])[1, 2, 7, 6, 0, 4])
        {
            weight.Value = w;
            (last = solver.Run(model, last)).AssertOptimal(w < 5 ? 5 * w - w * w / 2 : 12.5, 1e-7);
        }
    }

    [Fact]
    public void LimitsEndItAndEachIterationIsReported()
    {
        List<int> numbers = [];
        Model model = ConeModels.Landing(20);
        SolveResult result = Solver.Solve(model, new() { MaxIterations = 3, OnIteration = step => numbers.Add(step.Number) });
        Assert.Equal((SolveStatus.IterationLimit, 3), (result.Status, result.Iterations));
        Assert.Equal([0, 1, 2, 3], numbers);
        Assert.Equal(SolveStatus.Cancelled, Solver.Solve(model, cancellationToken: new CancellationToken(true)).Status);
        Assert.Equal(SolveStatus.Optimal, Solver.Solve(model).Status);
    }
}
