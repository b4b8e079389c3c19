using HpcNlp.TestProblems;

namespace HpcNlp.Tests.Problems;

public class DerivativeCheckerTests
{
    [Fact]
    public void RightDerivativesPass()
    {
        Assert.All(HockSchittkowski.All, problem => Assert.Empty(DerivativeChecker.Check(problem.Model.ToProblem())));
        var random = new Random(1);
        Problem[] written =
        [
            new Portfolio(random, 6), new Qcqp(random, 6), new MinimaxFit(random, 4), new Electrons(random, 12),
            new Circulant(random, 5), new SparseControl(8), new Allocation(random, 5), Cubic(),
        ];
        Assert.All(written, problem => Assert.Empty(DerivativeChecker.Check(problem)));
    }

    [Fact]
    public void AWrongGradientIsNamedAlthoughItIsRightAtTheStart()
    {
        DerivativeMismatch wrong = Assert.Single(DerivativeChecker.Check(Cubic(gradient: 2)));
        Assert.Equal((null, 1, null), (wrong.Constraint, wrong.Variable, wrong.SecondVariable));
        Assert.Equal(2, wrong.Given / wrong.Estimate, 1e-6);
        Assert.StartsWith("The derivative of the objective by x[1] is given as", $"{wrong}");
    }

    [Theory, InlineData(-1), InlineData(double.NaN)]
    public void AWrongJacobianIsNamed(double factor)
    {
        DerivativeMismatch wrong = Assert.Single(DerivativeChecker.Check(Cubic(jacobian: factor), [2, 3]));
        Assert.Equal((0, 0, null, 3 * factor), (wrong.Constraint, wrong.Variable, wrong.SecondVariable, wrong.Given));
        Assert.Equal(3, wrong.Estimate, 1e-8);
    }

    [Fact]
    public void AWrongHessianIsNamedWithItsFunction() => Assert.Equal(
        "The second derivative of c[0] by x[0] and x[1] is given as 0, but differences give 1.",
        $"{Assert.Single(DerivativeChecker.Check(Cubic(hessian: 0)))}");

    [Fact]
    public void WhatIsNotGivenOrCannotMoveIsNotChecked()
    {
        Assert.Empty(DerivativeChecker.Check(new CallbackProblem([1], x => Math.Exp(x[0]))));
        CallbackProblem problem = Cubic(gradient: 2);
        problem.Lower[1] = problem.Upper[1] = 1;
        Assert.Empty(DerivativeChecker.Check(problem));
    }

    [Fact]
    public void APointThatWillNotServeIsRefused()
    {
        Assert.Throws<ArgumentException>("x", () => DerivativeChecker.Check(Cubic(), [1]));
        Assert.Throws<ArgumentException>("x", () => DerivativeChecker.Check(new CallbackProblem([-5], x => Math.Log(x[0]))));
    }

    /// <summary>x³ + y² with xy = 1. One entry of each derivative is multiplied by a factor.</summary>
    private static CallbackProblem Cubic(double gradient = 1, double jacobian = 1, double hessian = 1) =>
        new([0, 0], x => x[0] * x[0] * x[0] + x[1] * x[1], [1], (x, c) => c[0] = x[0] * x[1], [1])
        {
            Gradient = (x, g) => (g[0], g[1]) = (3 * x[0] * x[0], gradient * 2 * x[1]),
            Jacobian = (x, rows) => (rows[0], rows[1]) = (jacobian * x[1], x[0]),
            Hessian = (x, w, y, h) => (h[0], h[1], h[3]) = (6 * w * x[0], hessian * y[0], 2 * w),
        };
}
