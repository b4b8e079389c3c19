using static HpcNlp.Expression;

namespace HpcNlp.Tests.Methods;

/// <summary>A result answers with what its own solve had, whenever it is asked.</summary>
public class LastingResultTests
{
    public static TheoryData<string> Changes => ["objective", "start", "typical size", "parameter", "bounds", "data", "additions"];

    /// <summary>The mean of 1, 2 and 6 is 3, with the standard error √(7/3). The row holds nothing.</summary>
    [Theory, MemberData(nameof(Changes))]
    public void AFitKeepsItsErrorsAndRates(string change)
    {
        var model = new Model();
        (Variable x, Parameter p, Column y) = (model.AddVariable(start: 1), model.AddParameter(1), model.AddColumn([1, 2, 6]));
        Variable idle = model.AddVariable(name: "idle");
        model.MinimizeSquares(x - p * y);
        Constraint row = model.AddConstraint(x <= 4);
        SolveResult result = Solver.Solve(model);
        Change(change, x, p, y, row);
        Assert.Equal(Math.Sqrt(7.0 / 3), result.Fit!.StandardErrors[0], 1e-9);
        Assert.Equal(2 * Math.Sqrt(7.0 / 3), result.Fit.StandardErrorOf(2 * p * x), 1e-9);
        Assert.Equal([idle.Name], result.Diagnose().UndeterminedVariables.ToArray());
        Assert.Equal(3, result.SensitivityTo(p)[x], 1e-9);
        Assert.Equal(0, result.SensitivityToSide(row)[x]);
        Assert.Equal(9 + result[x], result.Evaluate(SumRows(p * y) + x), 1e-9);
    }

    [Theory, MemberData(nameof(Changes))]
    public void AModelWithKinksKeepsItsRates(string change)
    {
        var model = new Model();
        (Variable x, Parameter p, Column y) = (model.AddVariable(start: 1), model.AddParameter(1), model.AddColumn([1, 2, 6]));
        model.Minimize(SumRows(Abs(x - p * y)));
        Constraint row = model.AddConstraint(x <= 4);
        SolveResult result = Solver.Solve(model);
        Change(change, x, p, y, row);
        Assert.Equal(2, result.SensitivityTo(p)[x], 1e-9);
        Assert.Null(result.Fit);
        Assert.Equal("", result.Diagnose().ToString());
    }

    [Theory, MemberData(nameof(Changes))]
    public void AFailureKeepsItsDiagnosis(string change)
    {
        var model = new Model();
        (Variable x, Parameter p, Column y) = (model.AddVariable(0, 1, 0.5, "x"), model.AddParameter(4, "p"), model.AddColumn([1, 2, 6]));
        model.Minimize(Log(x - p));
        Constraint row = model.AddConstraint(x <= 4);
        SolveResult result = Solver.Solve(model);
        Change(change, x, p, y, row);
        Assert.Equal("Log(x - p) is not finite for -3.5, where x = 0.5", result.Diagnose().UndefinedOperation);
    }

    /// <summary>The lanes leave the errors of a fit with an active row to its result.</summary>
    [Fact]
    public async Task EveryLaneOfABatchHasTheFitOfASingleSolve()
    {
        var model = new Model();
        Column time = model.AddColumn([0, 10, 20, 30, 40]), count = model.AddColumn([100000, 61000, 36000, 23000, 13000]);
        Variable amount = model.AddVariable(lower: 0, start: 1e5), rate = model.AddVariable(lower: 0, start: 0.05);
        model.MinimizeSquares(amount * Exp(-rate * time) - count, weight: 1 / count, loss: Loss.Huber(3));
        model.AddConstraint(amount * rate <= 5000);
        double[][] series = [.. Enumerable.Range(0, 16).Select(k => count.Values.ToArray().Select(y => y * (1 + 0.001 * k)).ToArray())];
        var outcomes = await BatchSolver.SolveAsync(model, series, (y, scenario) => scenario.SetValues(count, y), new() { Workers = 1 })
            .ToListAsync();
        Assert.InRange(outcomes.Count(outcome => outcome.Result!.Attempt == "lanes"), 12, 16);
        foreach (var outcome in outcomes)
        {
            count.SetValues(outcome.Item);
            FitReport alone = Solver.Solve(model).Fit!;
            Assert.NotNull(outcome.Result!.Fit);
            Assert.Equal(alone.StandardErrors, outcome.Result.Fit.StandardErrors, (a, b) => Math.Abs(a - b) <= 1e-4 * a);
        }
    }

    /// <summary>Makes a change, and solves again, so that the model's evaluators have seen it.</summary>
    private static void Change(string change, Variable x, Parameter p, Column y, Constraint row)
    {
        Model model = x.Owner!;
        Action action = change switch
        {
            "objective" => () => model.Maximize(-Abs(x)),
            "start" => () => x.Start = 1e15,
            "typical size" => () => x.TypicalSize = 1e15,
            "parameter" => () => p.Value = -7,
            "bounds" => () => (x.Lower, x.Upper, row.Lower, row.Upper) = (3, 3, 3, 3),
            "data" => () => y.SetValues([5, 5]),
            _ => () => model.AddConstraint(model.AddVariable() + model.AddParameter(1) * SumRows(model.AddColumn([1])) == x),
        };
        action();
        Solver.Solve(model);
    }
}
