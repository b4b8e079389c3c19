using HpcNlp.TestProblems;
using HpcNlp.Tests.Methods;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Modeling;

public class SubFunctionTests
{
    private static readonly SubFunction Logistic = new("logistic", 2, a => [a[1] * a[0] * (1 - a[0])]);

    [Theory, InlineData("runge-kutta", 4), InlineData("radau", 5)]
    public void AnIntegratorHasItsOrder(string method, int order)
    {
        double Error(int steps)
        {
            var model = new Model();
            Expression[] x = [model.AddVariable(lower: 0.1, upper: 0.1, start: 0.1)];
            List<Expression> errors = [];
            for (int k = 1; k <= steps; k++)
            {
                x = method == "radau" ? [.. Ode.Radau(model, Logistic, x, [2], 2.0 / steps)]
                    : Ode.RungeKutta(Logistic).Of(x[0], 2, 2.0 / steps);
                errors.Add(Abs(x[0] - Exact(2, 2.0 * k / steps)));
            }

            return Solver.Solve(model, new SolverOptions { Tolerance = 1e-12 }).Evaluate(Max(errors));
        }

        Assert.Equal(order, Math.Log2(Error(10) / Error(20)), 0.3);
    }

    [Fact]
    public void SingleShootingFindsARateAndItsError()
    {
        var (random, model) = (new Random(1), new Model());
        double[] t = [.. Enumerable.Range(1, 200).Select(k => 0.02 * k)],
            y = [.. t.Select(time => Exact(2, time) + 0.01 * random.Normal())];
        Variable rate = model.AddVariable(start: 1);
        Expression[][] path = Ode.RungeKutta(Logistic, steps: 2).Repeat(t.Length, [0.1], rate, 0.02);
        model.MinimizeSquares(path.Select((x, k) => x[0] - y[k]));
        SolveResult result = Solver.Solve(model), closed = Curve.Fit((time, b) => 1 / (1 + 9 * Exp(-b[0] * time)), t, y, start: [1]);
        Snapshot.AssertClose([closed.X[0], closed.Fit!.StandardErrors[0]], [result[rate], result.Fit!.StandardErrors[0]], 1e-7);
        Assert.Equal(Exact(result[rate], 4), result.Evaluate(path[^1][0]), 1e-8);
    }

    [Fact]
    public void AGarchLikelihoodHasTheMaximumOfItsFormulasWrittenOut()
    {
        var (random, variance) = (new Random(1), 1.0);
        double[] returns =
            [.. random.Normals(800).Select(z => Math.Sqrt(variance) * z).Select(r => (r, variance = 0.1 + 0.2 * r * r + 0.7 * variance).r)];
        SolveResult Fit(bool isWrittenOut)
        {
            var model = new Model();
            Variable[] b = model.AddVariables(3, lower: 1e-6, upper: 1, start: [0.3, 0.3, 0.3]);
            Expression Next(Expression h, Expression r) => b[0] + b[1] * Square(r) + b[2] * h;
            Expression last = 1;
            Expression[] h = isWrittenOut
                ? [.. returns[..^1].Select(r => last = Next(last, r))]
                : [.. new SubFunction("garch", 2, a => [Next(a[0], a[1])]).Along([1], model.AddColumn(returns.AsSpan(..^1)))
                .Select(x => x[0])];
            model.Minimize(Sum(h.Select((one, k) => Log(one) + returns[k + 1] * returns[k + 1] / one)));
            return Solver.Solve(model);
        }

        Fit(isWrittenOut: false).AssertOptimal(Fit(isWrittenOut: true).Objective, 1e-9);
    }

    [Fact]
    public void AKinkInASubFunctionIsSolved()
    {
        var (model, distance) = (new Model(), new SubFunction("distance", 2, a => [Abs(a[0] - a[1])]));
        Variable x = model.AddVariable();
        model.Minimize(Sum(new[] { 1.0, 3, 10 }.Select(site => distance.Of(x, site)[0])));
        Solver.Solve(model).AssertOptimal(9, 1e-7);
    }

    [Fact]
    public void CallsAreSavedAsTheirFormulas()
    {
        using var folder = new TemporaryFolder();
        Model model = Trajectory.Bicycle(5).Model;
        HpcNlp.Formats.ModelFile.WriteNl(model, folder["car.nl"]);
        double[] x = new Random(1).Normals(model.Variables.Count), y = new Random(2).Normals(model.Constraints.Count);
        Snapshot.AssertClose(Snapshot.Of(model, x, y).All(), Snapshot.Of(HpcNlp.Formats.ModelFile.Read(folder["car.nl"]), x, y).All());
    }

    [Fact]
    public void MisuseIsNamed()
    {
        var model = new Model();
        Variable x = model.AddVariable(name: "x");
        Assert.Equal("logistic(x, 2)[0]", Logistic.Of(x, 2)[0].ToString());
        Assert.Contains("takes 2 inputs", Assert.Throws<ArgumentException>(() => Logistic.Of(x)).Message);
        Assert.Contains("Use Repeat", Assert.Throws<ArgumentException>(() => Logistic.Along([x], 2)).Message);
        Assert.Contains("2 rows, for 3 steps",
            Assert.Throws<ArgumentException>(() => Logistic.Repeat(3, [x], model.AddColumn([1, 2]))).Message);
        Assert.Contains("input of a sub-function",
            Assert.Throws<ArgumentException>(() => new SubFunction("f", 1, a => [SumRows(a[0])])).Message);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void DifferencesOfACustomFunctionStayWithinTheBounds(bool isOverRows)
    {
        var model = new Model();
        Variable x = model.AddVariable(lower: 1, upper: 2, start: 1);
        var cube = new CustomFunction("cube", a => a is >= 2 and <= 4 ? a * a * a : throw new InvalidOperationException($"{a}"));
        model.Maximize(isOverRows ? SumRows(cube.Of(x * model.AddColumn([2]))) : cube.Of(2 * x));
        Solver.Solve(model).AssertOptimal(64, 1e-9);
    }

    [Fact]
    public void AConflictAmongRowsThatAreDeclaredLinearEndsTheSolve()
    {
        var problem = new CallbackProblem(
            [0, 0], x => x[0] * x[0] + Math.Exp(x[1]), [0, 1], (x, c) => c.Fill(x[0] + x[1]), [0, 1]);
        SolveResult undeclared = Solver.Solve(problem);
        problem.ConstraintIsLinear.Fill(true);
        SolveResult declared = Solver.Solve(problem);
        Assert.Equal(SolveStatus.Infeasible, declared.Status);
        Assert.DoesNotContain("near this point", declared.Message);
        Assert.True(2 * declared.Evaluations < undeclared.Evaluations);
    }

    private static double Exact(double rate, double time) => 1 / (1 + 9 * Math.Exp(-rate * time));
}
