using HpcNlp.Formats;
using HpcNlp.Modeling;
using HpcNlp.TestProblems;
using HpcNlp.Tests.Methods;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Fitting;

public class FormulaTests
{
    private static readonly CustomFunction Table = CustomFunction.Interpolate("table", [-1, 0, 0.4, 2], [3, 1, 2, -1]);
    private static readonly CustomFunction Given = new("given", Math.Cosh, Math.Sinh, Math.Cosh);

    private static readonly Func<Expression, Expression, Expression>[] Operations =
    [
        (a, b) => a * b, (a, b) => a - 2 * b, (a, b) => a / (2 + b * b), (a, _) => Square(a), (a, _) => Exp(Sin(a)), (a, _) => Cos(a),
        (a, _) => Log(1 + a * a), (a, _) => Sqrt(1 + a * a), (a, _) => 1 / (2 + Tanh(a)), (a, _) => Softplus(a), (a, _) => Erf(a),
        (a, _) => NormalCdf(a), (a, _) => Log1p(a * a), (a, _) => Expm1(Atan(a)), (a, _) => LogGamma(0.5 + a * a),
        (a, _) => XLogX(1 + a * a),
        (a, b) => LogSumExp(a, b, a), (a, _) => Table.Of(a), (a, _) => Given.Of(Sin(a)), (a, b) => Pow(2 + Sin(a), Cos(b)),
        (a, b) => If(a >= 0.1, Sqrt(a), b),
    ];

    /// <summary>The values are those of tables and of series, not of this code.</summary>
    [Fact]
    public void SpecialFunctionsKeepTheirDigitsAtExtremeArguments() => Assert.All(
        new (Expression, double)[]
        {
            (Erf(1e-10), 1.1283791670955126e-10), (Erf(0.49), 0.511668261188523), (Erf(-1), -0.8427007929497149), (Erf(1e200), 1),
            (NormalCdf(1.96), 0.9750021048517795), (NormalCdf(-10), 7.619853024160527e-24), (NormalCdf(-37), 5.725571222524577e-300),
            (Log1p(1e-20), 1e-20), (Expm1(1e-10), 1.00000000005e-10), (Softplus(1000), 1000), (Softplus(-50), 1.9287498479639178e-22),
            (LogGamma(0.5), 0.5723649429247001), (LogGamma(101), 363.73937555556347), (LogGamma(1e-300), 690.7755278982137),
        },
        pair => Assert.Equal(1, pair.Item1.Number / pair.Item2, 1e-13));

    [Fact]
    public void RowsAgreeWithTheSameFormulaWrittenOutAndWithDifferences() => Property.Holds(150, random =>
    {
        int seed = random.Next(), n = random.Next(4) == 0 ? 14 : 3;
        double[] data = random.Normals(random.Next(10) == 0 ? 600 : random.Next(1, 12));
        double[] x = random.Uniforms(n), y = random.Normals(data.Length);
        ModelProblem Build(bool byRows)
        {
            var model = new Model();
            Variable[] b = model.AddVariables(n, start: x);
            Expression Formula(Expression t)
            {
                var choice = new Random(seed);
                List<Expression> parts = [t * b[0], b[1] * b[2] + t, Sum(b.Select((one, j) => one * Cos(j * t))) / n, t / b[0] * b[0]];
                for (int k = 0; k < 4; k++)
                {
                    parts.Add(Operations[choice.Next(Operations.Length)](parts[^choice.Next(1, 4)], parts[choice.Next(parts.Count)]));
                }

                return parts[^1] + Softplus(parts[2]);
            }

            Expression rows = Formula(model.AddColumn(data));
            model.Minimize(byRows ? SumRows(rows) : Sum(data.Select(t => Formula(t))));
            _ = byRows ? model.AddConstraints(rows <= 1) : [.. data.Select(t => model.AddConstraint(Formula(t) <= 1))];
            return model.ToProblem();
        }

        double[] All(Problem problem)
        {
            (double[] values, double[] gradient) = (new double[y.Length], new double[n]);
            (double[] jacobian, double[] hessian) = (new double[n * y.Length], new double[n * n]);
            problem.Constraints(x, values);
            Assert.True(problem.TryGradient(x, gradient) && problem.TryJacobian(x, jacobian) && problem.TryHessian(x, 0.7, y, hessian));
            return [problem.Objective(x), .. values, .. gradient, .. jacobian, .. hessian];
        }

        Assert.Equal(All(Build(false)), All(Build(true)), (a, b) => Math.Abs(a - b) <= 1e-8 * (1 + Math.Abs(a)));
        Assert.Empty(DerivativeChecker.Check(Build(true)).Where(_ => data.Length < 100));
    });

    [Fact]
    public void AFunctionOfOnesOwnNeedsNoDerivatives()
    {
        var bowl = new CustomFunction("bowl", 2, a => Math.Cosh(a[0] - 1) + Math.Pow(a[1] - a[0], 2));
        var model = new Model();
        Variable[] x = model.AddVariables(2);
        model.Minimize(bowl.Of(x[0], 2 * x[1]));
        SolveResult result = Solver.Solve(model);
        result.AssertOptimal(1, 1e-10);
        Assert.Equal(0.5, result[x[1]], 1e-6);
        using var folder = new TemporaryFolder();
        Assert.Contains("bowl", Assert.Throws<NotSupportedException>(() => ModelFile.WriteNl(model, folder["a.nl"])).Message);
        model.Minimize(Erf(x[0]));
        Assert.Contains("Erf", Assert.Throws<NotSupportedException>(() => ModelFile.WriteNl(model, folder["a.nl"])).Message);
        Assert.False(File.Exists(folder["a.nl"]));
    }

    [Theory, InlineData(false), InlineData(true)]
    public void AnAbsoluteFitFindsTheMedianInTheUsersVariables(bool byRows)
    {
        double[] data = [9, 1, 4, 100, 2];
        var model = new Model();
        Variable x = model.AddVariable();
        model.Minimize(byRows ? SumRows(Abs(x - model.AddColumn(data))) : Sum(data.Select(value => Abs(x - value))));
        SolveResult result = Solver.Solve(model, new() { OnIteration = iteration => Assert.Equal(1, iteration.X.Length) });
        result.AssertOptimal(106, 1e-9);
        Assert.Equal(4, Assert.Single(result.X), 1e-8);
    }

    [Fact]
    public void KinksAreLiftedOnlyWhereTheyAreConvex()
    {
        var model = new Model();
        (Variable[] x, Parameter cost) = (model.AddVariables(2, -1, 2, [0.3, 0.3]), model.AddParameter(3));
        Constraint turnover = model.AddConstraint(Abs(x[0]) + Max(x[1], -x[1]) <= 1);
        model.Maximize(Min(2 * x[0], 3) + x[1] - cost * Abs(x[0]));
        var solver = new Solver();
        SolveResult result = solver.Run(model);
        result.AssertOptimal(1, 1e-8);
        Assert.Equal((1, 1), (Math.Round(result.Multiplier(turnover), 7), Math.Round(result.ConstraintValues[0], 7)));
        cost.Value = -1;
        solver.Run(model).AssertOptimal(3, 1e-7);
    }

    [Fact]
    public void CompilingHeedsCancellation()
    {
        var model = new Model();
        model.Minimize(Sum(model.AddVariables(2000).Select(x => Exp(x) - x)));
        SolveResult result = Solver.Solve(model, null, new CancellationToken(canceled: true));
        Assert.Equal((SolveStatus.Cancelled, 0, 2000), (result.Status, result.Evaluations, result.X.Length));
        Solver.Solve(model).AssertOptimal(2000);
    }

    [Fact]
    public void ModelsPrintAsTheyWereWritten()
    {
        var model = new Model();
        (Variable x, Variable y) = (model.AddVariable(lower: 0, name: "x"), model.AddVariable(name: "y"));
        model.Minimize(2 * Exp(x - y) - (x + 1) / y);
        model.AddConstraint(SumRows(x * model.AddColumn([1, 2], "t")) <= 3, "budget");
        Assert.Equal(
            "minimize 2 * Exp(x - y) - (x + 1) / y|subject to|  budget: SumRows(x * t) <= 3|bounds|  x >= 0|columns|  t: 2 rows",
            model.ToString().ReplaceLineEndings("|"));
    }
}
