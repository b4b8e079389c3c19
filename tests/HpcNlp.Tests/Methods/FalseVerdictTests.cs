using static HpcNlp.Expression;

namespace HpcNlp.Tests.Methods;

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

    [Fact]
    public void ASumOfSquaresWithWeightsFarApartIsNotUnbounded()
    {
        (Model model, Variable[] x) = Plane(0, 0);
        model.Minimize(1e16 * Pow(x[0] - x[1], 2) + Pow(x[0] + x[1] - 2, 2));
        Solver.Solve(model).AssertOptimal(0);
    }

    private static (Model, Variable[]) Plane(double first, double second)
    {
        var model = new Model();
        return (model, model.AddVariables(2, start: [first, second]));
    }
}
