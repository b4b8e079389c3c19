using HpcNlp.TestProblems;
using HpcNlp.Tests.Methods;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Fitting;

public class FitTests
{
    // Misra1a of NIST's Statistical Reference Datasets, measured by D. Misra, with its certified values.
    private static readonly double[] Pressure =
        [77.6, 114.9, 141.1, 190.8, 239.9, 289, 332.8, 378.4, 434.8, 477.3, 536.8, 593.1, 689.1, 760];
    private static readonly double[] Volume =
        [10.07, 14.73, 17.94, 23.93, 29.61, 35.18, 40.02, 44.82, 50.76, 55.05, 61.01, 66.4, 75.47, 81.78];
    private static readonly double[] Times = [0, 1, 2, 3, 4, 5], Line = [1.1, 2.9, 5.2, 6.8, 9.1, 10.9];

    [Theory, InlineData("rows"), InlineData("terms"), InlineData("recognized"), InlineData("callbacks")]
    public void EachWayOfWritingAFitGivesTheCertifiedValuesAndErrors(string way)
    {
        static Expression Formula(Expression t, Variable[] b) => b[0] * (1 - Exp(-b[1] * t));
        var model = new Model();
        Variable[] b = model.AddVariables(2, start: [500, 1e-4]);
        Expression[] residuals = [.. Pressure.Zip(Volume, (t, y) => Formula(t, b) - y)];
        model.MinimizeSquares(residuals);
        if (way == "recognized")
        {
            model.Minimize(Sum(residuals.Select(Square)));
        }

        SolveResult result = way switch
        {
            "rows" => Curve.Fit(Formula, Pressure, Volume, [500, 1e-4]),
            "callbacks" => Curve.FitFunction((t, b) => b[0] * (1 - Math.Exp(-b[1] * t)), Pressure, Volume, [500, 1e-4]),
            _ => Solver.Solve(model),
        };
        result.AssertOptimal(0.12455138894, 1e-9);
        Assert.Equal("least-squares", result.Attempt);
        AssertClose([238.94212918, 5.5015643181e-4], result.X, 1e-6);
        AssertClose([2.7070075241, 7.2668688436e-6], result.Fit!.StandardErrors, 1e-5);
        Assert.Equal((12, 0.1018787633), (result.Fit.DegreesOfFreedom, Math.Round(result.Fit.ResidualStandardDeviation, 10)));
        AssertClose([.. Pressure.Zip(Volume, (t, y) => result.X[0] * (1 - Math.Exp(-result.X[1] * t)) - y)], result.Fit.Residuals, 1e-9);
    }

    [Fact]
    public void AWeightOfTwoIsAPointGivenTwice()
    {
        SolveResult weighted = Curve.Fit((t, b) => b[0] + b[1] * t, Times, Line, [0, 0], weights: [2, 1, 1, 1, 1, 1]);
        AssertClose([.. Curve.Fit((t, b) => b[0] + b[1] * t, [0, .. Times], [1.1, .. Line], [0, 0]).X], weighted.X, 1e-9);
    }

    [Theory, InlineData(0), InlineData(1), InlineData(2), InlineData(3)]
    public void ARobustLossResistsAnOutlierAlikeInFormulasAndCallbacks(int kind)
    {
        Loss loss = new[] { Loss.Huber(0.2), Loss.SoftL1(0.2), Loss.Cauchy(0.2), Loss.Arctan(1) }[kind];
        double[] spoilt = [.. Line[..3], 60, .. Line[4..]];
        SolveResult result = Curve.Fit((t, b) => b[0] + b[1] * t, Times, spoilt, [1, 1.5], loss: loss);
        Assert.Equal((SolveStatus.Optimal, 2), (result.Status, Math.Round(result.X[1], 1)));
        AssertClose([.. result.X], Curve.FitFunction((t, b) => b[0] + b[1] * t, Times, spoilt, [1, 1.5], loss: loss).X, 1e-5);
    }

    [Theory, InlineData(0), InlineData(1), InlineData(2), InlineData(3)]
    public void TheErrorsOfARobustFitAreTheScatterOfItsEstimates(int kind)
    {
        (Loss loss, var random) = (new[] { Loss.Huber(1.3), Loss.SoftL1(1), Loss.Cauchy(2.4), Loss.Arctan(3) }[kind], new Random(3));
        double[] t = [.. Enumerable.Range(0, 100).Select(i => 1.0 * i)];
        SolveResult[] fits = [.. Enumerable.Range(0, 300).Select(_ => Curve.Fit(
            (t, b) => b[0] + b[1] * t, t, [.. t.Select(time => time == 40 ? 9999 : 1 + 2 * time + random.Normal())], [1, 2], loss: loss))];
        double scatter = Math.Sqrt(fits.Average(fit => Math.Pow(fit.X[1] - 2, 2)));
        Assert.Equal(1, fits.Average(fit => fit.Fit!.StandardErrors[1]) / scatter, 0.12);
    }

    [Fact]
    public void ARowWithNoWeightIsAsIfItWereAbsent()
    {
        double[] weights = [.. Times.Select((_, i) => i < 4 ? 1.0 + i : 0)];
        FitReport expected = Curve.Fit((t, b) => b[0] + b[1] * t, Times.AsSpan(..4), Line.AsSpan(..4), [0, 1], weights.AsSpan(..4)).Fit!;
        SolveResult[] results =
        [
            Curve.Fit((t, b) => b[0] + b[1] * t, Times, Line, [0, 1], weights),
            Curve.FitFunction((t, b) => b[0] + b[1] * t, Times, Line, [0, 1], weights),
        ];
        Assert.All(results, result => Assert.Equal(2, result.Fit!.DegreesOfFreedom));
        Assert.All(results, result => AssertClose([.. expected.StandardErrors], result.Fit!.StandardErrors, 1e-6));
    }

    [Fact]
    public void WithNoRowsNothingIsDetermined()
    {
        var model = new Model();
        model.MinimizeSquares(model.AddVariable(name: "slope") * model.AddColumn([]) - 1);
        Assert.Equal(["slope"], Solver.Solve(model).Fit!.Undetermined.ToArray());
    }

    [Theory, InlineData(1.7e9, 5), InlineData(1.7e9, 20), InlineData(1.934e14, 1e6)]
    public void DifferencesSeeAPeakThatIsNarrowBesideItsPlace(double centre, double width)
    {
        double Bell(double at) => Math.Exp(-Math.Pow((at - centre) / width, 2));
        Solver.Solve(new CallbackProblem([centre + width / 2], x => -Bell(x[0]))).AssertOptimal(-1);
        double[] t = [.. Enumerable.Range(-30, 61).Select(i => centre + i * width / 8)];
        Curve.FitFunction(
            (t, b) => b[0] * Math.Exp(-Math.Pow((t - b[1]) / b[2], 2)), t, [.. t.Select(Bell)], [0.7, centre + width / 2, 1.5 * width])
            .AssertOptimal(0);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void ErrorsUnderAConstraintAreThoseOfTheModelWithItSubstituted(bool isBound)
    {
        var model = new Model();
        Variable[] b = model.AddVariables(2, start: [1, 1]);
        model.MinimizeSquares(b[0] + Square(b[1]) * model.AddColumn(Times) - model.AddColumn(Line));
        b[0].Lower = isBound ? 2 : double.NegativeInfinity;
        model.AddConstraint(isBound ? b[1] <= 9 : b[0] == 3 - b[1]);
        SolveResult result = Solver.Solve(model);
        SolveResult reduced = Curve.Fit((t, c) => (isBound ? 2 : 3 - c[0]) + Square(c[0]) * t, Times, Line, [1]);
        result.AssertOptimal(reduced.Objective, 1e-8);
        AssertClose([isBound ? 0 : reduced.Fit!.StandardErrors[0], reduced.Fit!.StandardErrors[0]], result.Fit!.StandardErrors, 1e-5);
    }

    [Fact]
    public void ParametersThatTheDataDoNotDetermineAreNamed()
    {
        SolveResult result = Curve.Fit((t, b) => b[0] + b[1] * b[2] * t, Times, Line, [1, 1, 1]);
        Assert.Equal(SolveStatus.Optimal, result.Status);
        Assert.Equal(["b[1]", "b[2]"], result.Fit!.Undetermined.ToArray());
        double intercept = Curve.Fit((t, b) => b[0] + b[1] * t, Times, Line, [1, 1]).Fit!.StandardErrors[0];
        Assert.Equal((Math.Round(intercept, 8), double.PositiveInfinity),
            (Math.Round(result.Fit.StandardErrors[0], 8), result.Fit.StandardErrors[1]));
    }

    [Fact]
    public async Task ABatchSwapsDataAndEachResultKeepsItsOwn()
    {
        var model = new Model();
        (Variable level, Column y) = (model.AddVariable(), model.AddColumn([0]));
        model.MinimizeSquares(level - y);
        double[][] series = [[1, 2, 6], [10, 20], [.. Enumerable.Range(0, 1001).Select(i => (double)i)]];
        var results = await BatchSolver.SolveAsync(model, series, (data, scenario) => scenario.SetValues(y, data)).ToListAsync();
        model.AddVariable();
        Assert.All(results, one =>
        {
            double mean = one.Item.Average(), variance = one.Item.Sum(value => Math.Pow(value - mean, 2)) / (one.Item.Length - 1);
            AssertClose([mean, Math.Sqrt(variance / one.Item.Length)], [one.Result![level], one.Result.Fit!.StandardErrors[0]], 1e-9);
            Assert.Equal(one.Item.Sum(), one.Result.Evaluate(SumRows(y)));
            Assert.Equal(one.Item.Select(value => 2 * value), one.Result.EvaluateRows(2 * y));
        });
    }

    [Fact]
    public void BadDataAreRefusedWithTheirRowAndColumn()
    {
        static string Refusal(double[] y, double[] weights) =>
            Assert.Throws<ArgumentException>(() => Curve.Fit((t, b) => b[0] * t, [1, 2, 3], y, [1], weights)).Message;
        Assert.Contains("Row 1 of the column y is NaN", Refusal([1, double.NaN, 3], []));
        Assert.Contains("Row 2 is missing from the column y", Refusal([1, 2], []));
        Assert.Contains("Row 0 of the column weights is -1", Refusal([1, 2, 3], [-1, 1, 1]));
        var model = new Model();
        Assert.Contains(
            "SumRows", Assert.Throws<ArgumentException>(() => model.Minimize(model.AddColumn([1]) * model.AddVariable())).Message);
    }

    private static void AssertClose(double[] expected, IEnumerable<double> actual, double tolerance) =>
        Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) <= tolerance * Math.Abs(a) + 1e-12);
}
