using static HpcNlp.Expression;

namespace HpcNlp.Tests.Modeling;

public class UntakenBranchTests
{
    [Theory, InlineData("alone"), InlineData("weight"), InlineData("factor")]
    [InlineData("argument"), InlineData("term"), InlineData("inner")]
    public void AnUndefinedConstantInRowsDoesNoHarmThere(string place) => Assert.All([false, true], isLoss =>
    {
        var model = new Model();
        Variable x = model.AddVariable();
        Column t = model.AddColumn([1, 2, 3]);
        Expression undefined = Log(0);
        Expression untaken = place switch
        {
            "alone" => undefined,
            "weight" => undefined * Exp(x * t),
            "factor" => x * t * undefined,
            "argument" => undefined * x,
            "term" => Square(x * t + undefined),
            _ => Exp(t * x * undefined) * x,
        };
        model.Minimize(SumRows(isLoss ? Square(If(t >= 0, x - t, untaken)) : If(t >= 0, Square(x - t), untaken)));
        SolveResult result = Solver.Solve(model);
        Assert.Equal(SolveStatus.Optimal, result.Status);
        Assert.Equal(2, result[x], 1e-7);
    });
}
