using HpcNlp.TestProblems;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Verdicts;

public class DiagnosisTests
{
    /// <summary>Each pipe carries 1 and loses 2, so the end of n pipes is 2n below the source.</summary>
    [Theory, InlineData(5), InlineData(400)]
    public void TheLimitsOfAConflictComeBeforeTheEquationsThatCarryIt(int pipes)
    {
        var (model, pressure) = Pipeline(pipes);
        pressure[0].Upper = 1000;
        model.AddConstraint(pressure[^1] >= 1003 - 2 * pipes, "delivery");
        SolveResult result = Solver.Solve(model);
        ConflictPart[] first = [.. result.Diagnose().Conflict.Take(2).OrderBy(part => part.Name)];
        Assert.Equal([("delivery", false), ("p[0]", true)], first.Select(part => (part.Name, part.IsBound)));
        Assert.Equal([-3, 3], first.Select(part => part.Move), (a, b) => Math.Abs(a - b) < 1e-3);
        Assert.Equal(1, result.Diagnose().Conflict.Sum(part => part.Share), 1e-9);
        Assert.Contains("the bound of p[0] (move 1000 to 1003)", result.Message);
    }

    [Theory, InlineData(5), InlineData(400)]
    public void ANetworkWithNoReferenceLeavesItsPressuresUndetermined(int pipes)
    {
        var (model, pressure) = Pipeline(pipes);
        Diagnosis diagnosis = Solver.Solve(model).Diagnose();
        Assert.Equal(pressure.Select(one => one.Name), diagnosis.UndeterminedVariables);
        Assert.Equal(1, diagnosis.MissingEquations);
        model.AddConstraint(pressure[0] == 1000);
        Assert.Equal("", Solver.Solve(model).Diagnose().ToString());
    }

    [Fact]
    public void RepeatedAndMissingEquationsAreFound() => Property.Holds(30, random =>
    {
        (int n, int missing) = (random.Next(8, 150), random.Next(4));
        var model = new Model();
        Expression[] z =
            [.. random.Uniforms(n, -3, 3).Select(power => model.AddVariable(start: Math.Pow(10, power)) / Math.Pow(10, power))];
        Expression[] rows = [.. Enumerable.Range(0, n - missing).Select(i => 3 * z[i] + Sin(z[(i + 1) % n]) - z[random.Next(n)] / 2)];
        Array.ForEach(rows, row => model.AddConstraint(row == 3));
        model.AddConstraint(100 * (rows[1] + rows[4]) == 600, "sum");
        Diagnosis diagnosis = Solver.Solve(model).Diagnose();
        Assert.Equal(["c[1]", "c[4]", "sum"], diagnosis.DependentEquations.ToArray());
        Assert.Equal(missing, diagnosis.MissingEquations);
    });

    [Fact]
    public void CallbacksAreDiagnosedToo()
    {
        double[] t = [1, 2, 3];
        var problem = new LeastSquaresProblem([1, 1, 0], 3, (b, residuals) =>
        {
            for (int i = 0; i < 3; i++)
            {
                residuals[i] = (b[0] + b[1]) * t[i] + b[2] - t[i] * t[i];
            }
        });
        SolveResult result = Solver.Solve(problem);
        Assert.Equal(["x[0]", "x[1]"], result.Diagnose(problem).UndeterminedVariables.ToArray());
        Assert.Throws<InvalidOperationException>(result.Diagnose);
    }

    [Fact]
    public void AnUndefinedValueNamesItsOperationArgumentAndVariables()
    {
        var model = new Model();
        Variable flow = model.AddVariable(0, 1, 0.5, "flow"), other = model.AddVariable(name: "other");
        model.Minimize(Square(other) + Exp(Log(flow - 4)));
        SolveResult result = Solver.Solve(model);
        Assert.Equal("Log(flow - 4) is not finite for -3.5, where flow = 0.5", result.Diagnose().UndefinedOperation);
        Assert.Contains("Log(flow - 4)", result.Message);

        model.MinimizeSquares(other * Sqrt(model.AddColumn([4, 9, -7], "t") + flow));
        Assert.Equal("Sqrt(t + flow) is not finite for -6.5 in row 2 of the data, where flow = 0.5",
            Solver.Solve(model).Diagnose().UndefinedOperation);
    }

    [Fact]
    public void ARateIsUndeterminedWhereTheDataAreFlat() => Property.Holds(20, random =>
    {
        double[] t = [0, 1, 2, 3, 4, 5], y = [.. Enumerable.Repeat(1 + random.NextDouble(), t.Length)];
        SolveResult result = Curve.Fit((t, b) => b[0] * Exp(-b[1] * t) + b[2], t, y, start: random.Uniforms(3, 0.5, 1.5));
        Assert.NotEmpty(result.Fit.Undetermined);
    });

    private static (Model Model, Variable[] Pressure) Pipeline(int pipes)
    {
        var model = new Model();
        Variable[] pressure = model.AddVariables(pipes + 1, name: "p"),
            flow = model.AddVariables([.. Enumerable.Repeat(0.5, pipes)], name: "q");
        for (int k = 0; k < pipes; k++)
        {
            model.AddConstraint(pressure[k] - pressure[k + 1] == flow[k] + 1);
            model.AddConstraint(k == 0 ? 1e-3 * flow[k] + 1e-3 * flow[k + 1] == 2e-3 : flow[k] == flow[k - 1]);
        }

        return (model, pressure);
    }
}
