using HpcNlp.Tests.Methods;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Verdicts;

/// <summary>Points that pass a first-order test, and rays that pass the kernel's, and yet are not the answer.</summary>
public class FalseVerdictTests
{
    [Theory, InlineData(1, HessianMode.Exact), InlineData(3, HessianMode.Exact), InlineData(1, HessianMode.Bfgs)]
    public void AMaximumOnTheLineOfSymmetryIsLeft(double start, HessianMode hessian)
    {
        (Model model, Variable[] x) = Plane(start, start);
        model.Minimize(x[0] * x[1]);
        model.AddConstraint(Dot(x, x) == 2);
        Solver.Solve(model, new() { Hessian = hessian }).AssertOptimal(-1);
    }

    [Fact]
    public void ASaddleThatTheIteratesRunIntoIsLeft()
    {
        (Model model, Variable[] x) = Plane(1, 0);
        model.Minimize(x[0] * x[0] - x[1] * x[1] + Pow(x[1], 4));
        Solver.Solve(model).AssertOptimal(-0.25);
        model.Minimize(x[0] * x[0] - x[1] * x[1]);
        Assert.Equal(SolveStatus.Unbounded, Solver.Solve(model).Status);
    }

    [Fact]
    public void ASaddleThatHasBeenLeftIsNotReturnedAtTheIterationLimit()
    {
        (Model model, Variable[] x) = Plane(1, 0);
        model.Minimize(x[0] * x[0] - x[1] * x[1] + Pow(x[1], 4));
        int below = int.MaxValue;
        Solver.Solve(model, new() { OnIteration = step => below = step.Objective < -0.01 ? Math.Min(below, step.Number) : below });
        SolveResult result = Solver.Solve(model, new() { MaxIterations = below });
        Assert.Equal(SolveStatus.IterationLimit, result.Status);
        Assert.True(result.Objective < -0.01);
    }

    [Theory, InlineData(1), InlineData(1000)]
    public void AStartThatIsAMinimumIsReturnedAsItIs(int iterations)
    {
        (Model model, Variable[] x) = Plane(1, 1);
        model.Minimize(100 * Pow(x[1] - x[0] * x[0], 2) + Pow(1 - x[0], 2));
        SolveResult result = Solver.Solve(model, new() { Hessian = HessianMode.Bfgs, MaxIterations = iterations });
        result.AssertOptimal(0);
        Assert.Equal([1.0, 1.0], result.X.ToArray());
    }

    [Fact]
    public void AnLpWithATinyGradientIsSolvedAllTheSame()
    {
        (Model model, Variable[] x) = Plane(0, 0);
        model.Minimize(-1e-12 * x[0]);
        Assert.Equal(SolveStatus.Unbounded, Solver.Solve(model).Status);
        x[0].Upper = 5;
        Assert.Equal(5, Solver.Solve(model)[x[0]]);
    }

    [Theory, InlineData(2), InlineData(2e4), InlineData(2e9)]
    public void ASumOfSquaresWithWeightsFarApartIsNotUnbounded(double sum)
    {
        (Model model, Variable[] x) = Plane(0, 0);
        model.Minimize(1e16 * Pow(x[0] - x[1], 2) + Pow(x[0] + x[1] - sum, 2));
        Solver.Solve(model).AssertOptimal(0);
    }

    [Theory, MemberData(nameof(Outcomes.Methods), MemberType = typeof(Outcomes))]
    public void AWarmStartOnASaddleIsLeft(string method) => Assert.All([false, true], isBlackBox =>
    {
        (Model model, Variable[] x) = Plane(0, 0);
        Parameter sign = model.AddParameter(1);
        model.Minimize(x[0] * x[0] + sign * x[1] * x[1] + Pow(x[1], 4));
        var solver = new Solver(Outcomes.By(method) with { IgnoresDerivatives = isBlackBox });
        SolveResult origin = solver.Run(model);
        origin.AssertOptimal(0);
        sign.Value = -1;
        solver.Run(model, origin).AssertOptimal(-0.25);
    });

    [Theory, InlineData(false), InlineData(true)]
    public void ASaddleBehindABoundWithNoMultiplierIsLeft(bool isBlackBox)
    {
        (Model model, Variable[] x) = Plane(1, 0);
        (x[1].Lower, x[1].Upper) = (0, 2);
        model.Minimize(Square(x[0] - 3) - x[1] * x[1]);
        Solver.Solve(model, new() { IgnoresDerivatives = isBlackBox }).AssertOptimal(-4);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void AnInflectionIsPassed(bool isBlackBox)
    {
        var model = new Model();
        model.Minimize(5 + Pow(model.AddVariable(lower: -1, start: 1), 3));
        Solver.Solve(model, new() { IgnoresDerivatives = isBlackBox }).AssertOptimal(4);
    }

    [Theory, MemberData(nameof(Outcomes.Methods), MemberType = typeof(Outcomes))]
    public void AViolationThatIsHugeBesideItsGradientIsNotInfeasible(string method)
    {
        var model = new Model();
        Variable x = model.AddVariable(lower: 0, start: 1);
        model.Minimize(x);
        model.AddConstraint(x * x >= 1e8);
        SolveResult result = Solver.Solve(model, Outcomes.By(method));

        // Lasserre's steps are no longer than 1.
        Assert.Equal(method == "lasserre" ? SolveStatus.IterationLimit : SolveStatus.Optimal, result.Status);
        Assert.InRange(result.Objective, 1e4 - 1e-2, method == "lasserre" ? 1e5 : 1e4 + 1e-2);
    }

    [Theory, InlineData(1e20), InlineData(1e30), InlineData(double.MaxValue)]
    public void AHugeSideIsNoSide(double side)
    {
        (Model model, Variable[] x) = Plane(1, 1);
        (x[0].Lower, x[0].Upper) = (-side, side);
        model.AddConstraint(-side, x[0] + x[1], side);
        Assert.All([x[1] * x[1] - x[0], Exp(x[1] * x[1]) + x[0]], objective => Assert.All([false, true], isBlackBox =>
        {
            model.Minimize(objective);
            Assert.Equal(SolveStatus.Unbounded, Solver.Solve(model, new() { IgnoresDerivatives = isBlackBox }).Status);
        }));

        var kernel = new HpcNlp.Subproblems.QpSolver(1, 1);
        kernel.SetHessian([0]);
        kernel.SetRows([1]);
        Assert.Equal(HpcNlp.Subproblems.QpStatus.Unbounded, kernel.Solve([-1], [-side], [side], [-side], [side]));
    }

    [Fact]
    public void AKinkStopsTheSolveSoonAndIsNotCalledOptimalShortOfTheMinimum()
    {
        var problem = new CallbackProblem([3, 2], x => 10 * Math.Abs(x[1] - x[0] * x[0]) + Math.Abs(1 - x[0]));
        SolveResult result = Solver.Solve(problem);
        Assert.True(result.Status == SolveStatus.Stalled || result.Objective < 1e-6, $"{result}");
        Assert.InRange(result.Iterations, 1, 1000);
    }

    private static (Model, Variable[]) Plane(double first, double second)
    {
        var model = new Model();
        return (model, model.AddVariables(2, start: [first, second]));
    }
}
