using static HpcNlp.Expression;

namespace HpcNlp.Tests.Methods;

/// <summary>A variable that is fixed where a function has no derivative by it.</summary>
public class FixedVariableTests
{
    public static TheoryData<string> MethodNames => [.. Method.All.Select(method => method.Name)];

    [Theory, MemberData(nameof(MethodNames))]
    public void ARootOfAFixedZeroStopsNoMethod(string method) => Assert.All([false, true], isProduct =>
    {
        var model = new Model();
        (Variable zero, Variable two, Variable y) = (model.AddVariable(0, 0), model.AddVariable(2, 2), model.AddVariable(0, start: 1));
        Expression root = isProduct ? Sqrt(zero * y) : Sqrt(zero) * y;
        model.Minimize(Square(y - 3) - root + Sqrt(two));
        model.AddConstraint(y + Pow(root, 0.7) <= two);
        SolveResult result = Solver.Solve(model, new() { Method = Method.Parse(method) });
        Assert.Equal(SolveStatus.Optimal, result.Status);
        Assert.Equal(1 + Math.Sqrt(2), result.Objective, 1e-5);

        // The other fixed variable keeps its multiplier: the slope of (v − 3)² + √v at 2.
        Assert.Equal(-2 + 0.5 / Math.Sqrt(2), result.Multiplier(two), 1e-4);
    });

    [Theory, InlineData(false), InlineData(true)]
    public void NorALargeModel(bool isProduct)
    {
        var model = new Model();
        Variable[] x = [.. Enumerable.Range(0, 600).Select(j => j % 2 == 0 ? model.AddVariable(0, 0) : model.AddVariable(0, start: 1))];
        foreach (Variable[] pair in x.Chunk(2))
        {
            model.AddConstraint(Square(pair[1]) + Sqrt(isProduct ? pair[0] * pair[1] : pair[0]) <= 4);
        }

        model.Minimize(Sum(x.Select(one => Sqrt(one) - one)));
        Solver.Solve(model).AssertOptimal(300 * (Math.Sqrt(2) - 2));
    }

    [Fact]
    public void NorCallbacks()
    {
        var problem = new CallbackProblem([0, 0], x => Math.Sqrt(x[0]) + Math.Cosh(x[1] - 1))
        {
            Gradient = (x, g) => (g[0], g[1]) = (0.5 / Math.Sqrt(x[0]), Math.Sinh(x[1] - 1)),
        };
        problem.Lower[0] = problem.Upper[0] = 0;
        Solver.Solve(problem).AssertOptimal(1);
    }

    [Fact]
    public void AFixedZeroHidesNoUndefinedFactor()
    {
        var model = new Model();
        (Variable zero, Variable y) = (model.AddVariable(0, 0), model.AddVariable(-5, -1));
        model.Minimize(zero * Log(y) + Square(y + 2));
        Assert.Equal(SolveStatus.EvaluationError, Solver.Solve(model).Status);
    }

    /// <summary>The fit is that of a mean: 2, with the standard error 1/√3.</summary>
    [Theory, InlineData("callbacks"), InlineData("terms"), InlineData("rows"), InlineData("root in rows"), InlineData("product")]
    public void NorAFitOrItsErrors(string kind)
    {
        double[] seen = [1, 2, 3];
        var model = new Model();
        (Variable zero, Variable level) = (model.AddVariable(0, 0), model.AddVariable());
        Column column = model.AddColumn(seen);
        Expression idle = kind switch
        {
            "rows" => Sqrt(zero) * column,
            "product" => Sqrt(zero * Exp(level)) * column,
            _ => Sqrt(zero * column),
        };
        model.Minimize(kind == "terms"
            ? Sum(seen.Select(y => Square(Sqrt(zero) * y + level - y)))
            : SumRows(Square(idle + level - column)));
        var problem = new LeastSquaresProblem([0, 0], 3, (b, r) => (r[0], r[1], r[2]) = (Math.Sqrt(b[0]) + b[1] - 1, b[1] - 2, b[1] - 3))
        {
            ResidualJacobian = (b, slopes) => (slopes[0], slopes[1], slopes[3], slopes[5]) = (0.5 / Math.Sqrt(b[0]), 1, 1, 1),
        };
        problem.Lower[0] = problem.Upper[0] = 0;
        SolveResult result = kind == "callbacks" ? Solver.Solve(problem) : Solver.Solve(model);
        result.AssertOptimal(2);
        Assert.Equal(1 / Math.Sqrt(3), result.Fit!.StandardErrors[1], 1e-7);
    }
}
