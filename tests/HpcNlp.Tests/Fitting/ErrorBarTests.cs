using HpcNlp.TestProblems;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Fitting;

public class ErrorBarTests
{
    [Fact]
    public void RowsOfWeightZeroDoNotCountWhateverTheShapeOfTheResidual() => Property.Holds(30, random =>
    {
        double[] t = [.. Enumerable.Range(0, 8).Select(k => (double)k)], y = [.. t.Select(time => 1 + 2 * time + 0.2 * random.Normal())];
        double[] weights = [.. t.Select(time => time % 2)];
        FitReport expected = Curve.Fit((t, b) => b[0] + b[1] * t, [1, 3, 5, 7], [y[1], y[3], y[5], y[7]], [0, 0]).Fit!;
        Func<Expression, Expression>[] shapes = [r => r, r => r / 2, r => -3 * r, r => r * Exp(0 * r), r => r + r];
        foreach (var (shape, isList) in shapes.SelectMany(_ => (bool[])[false, true], (shape, isList) => (shape, isList)))
        {
            var model = new Model();
            Variable[] b = model.AddVariables(2);
            if (isList)
            {
                model.MinimizeSquares(t.Zip(y, (time, value) => shape(b[0] + b[1] * time - value)), weights);
            }
            else
            {
                model.MinimizeSquares(shape(b[0] + b[1] * model.AddColumn(t) - model.AddColumn(y)), model.AddColumn(weights));
            }

            FitReport fit = Solver.Solve(model).Fit!;
            Assert.Equal(2, fit.DegreesOfFreedom);
            AssertClose(expected.StandardErrors, fit.StandardErrors, 1e-7);
        }
    });

    [Theory, InlineData(20, 1e6), InlineData(20, 1e9), InlineData(20, 1e12), InlineData(200, 1e6), InlineData(200, 1e12)]
    public void AFastSecondReactionLeavesTheDegreesOfFreedom(int steps, double second) => Property.Holds(6, random =>
    {
        // A → B → C by implicit Euler steps, each row times any number. A and C are measured.
        var (model, h) = (new Model(), 2.0 / steps);
        Variable rate = model.AddVariable(start: 1);
        (Expression a, Expression b, Expression c) = (1, 0, 0);
        (List<Expression> residuals, List<Expression> eliminated) = ([], []);
        var plain = new Model();
        Variable plainRate = plain.AddVariable(start: 1);
        for (int k = 1; k <= steps; k++)
        {
            double left = Math.Pow(1 + h, -k);
            Variable[] next = model.AddVariables([left, left / second, 1 - left]);
            double Any() => Math.Pow(10, random.Next(-3, 4));
            model.AddConstraint(Any() * (next[0] - a + h * rate * next[0]) == 0);
            model.AddConstraint(Any() * (next[1] - b - h * (rate * next[0] - second * next[1])) == 0);
            model.AddConstraint(Any() * (next[2] - c - h * second * next[1]) == 0);
            (a, b, c) = (next[0], next[1], next[2]);
            (double seenA, double seenC) = (left + 0.01 * random.Normal(), 1 - left + 0.01 * random.Normal());
            residuals.AddRange(a - seenA, c - seenC);
            eliminated.AddRange(Pow(1 + h * plainRate, -k) - seenA, 1 - Pow(1 + h * plainRate, -k) - seenC);
        }

        model.MinimizeSquares(residuals);
        plain.MinimizeSquares(eliminated);
        FitReport fit = Solver.Solve(model).Fit!;
        Assert.Equal(2 * steps - 1, fit.DegreesOfFreedom);
        AssertClose(Solver.Solve(plain).Fit!.StandardErrors, [fit.StandardErrors[0]], 1e-4);
    });

    [Theory, InlineData(30), InlineData(1000), InlineData(50_000)]
    public void AChainOfEquationsHasTheErrorsOfItsFormula(int n)
    {
        var chain = new Decay(new Random(1), n);
        FitReport fit = Solver.Solve(chain.Model).Fit!;
        var model = new Model();
        Variable first = model.AddVariable(start: 10), rate = model.AddVariable(start: 2);
        Expression index = model.AddColumn([.. Enumerable.Range(0, n).Select(i => (double)i)]);
        model.MinimizeSquares(first * Exp(index * Log1p(-rate / n)) - model.AddColumn(chain.Data));
        FitReport expected = Solver.Solve(model).Fit!;
        Assert.Equal(n - 2, fit.DegreesOfFreedom);
        AssertClose(expected.Covariance, fit.CovarianceOf(chain.Values[0], chain.Rate), 1e-5);
        AssertClose(
            [expected.StandardErrorOf(first * Pow(1 - rate / n, n - 1)), expected.StandardErrors[1]], fit.StandardErrors[^2..], 1e-5);
    }

    [Fact]
    public void SparseErrorsAgreeWithTheDenseInverse() => Property.Holds(20, random =>
    {
        // A levelling network: differences of heights. One is known, by a bound or by a row that is stated twice; or none is.
        (int n, int anchor) = (random.Next(110, 160), random.Next(3));
        var model = new Model();
        Variable[] heights = model.AddVariables(n);
        (int From, int To)[] edges =
            [.. Enumerable.Range(1, 3 * n).Select(k => k < n ? (random.Next(k), k) : (random.Next(n / 2), random.Next(n / 2, n)))];
        model.MinimizeSquares(edges.Select(edge => heights[edge.To] - heights[edge.From] - random.Normal()));
        (heights[0].Lower, heights[0].Upper) = anchor == 0 ? (0, 0) : (-1e9, 1e9);
        for (int k = 0; k < 2 && anchor == 1; k++)
        {
            model.AddConstraint(Math.Pow(10, random.Next(-6, 7)) * heights[0] == 0);
        }

        FitReport fit = Solver.Solve(model).Fit!;
        var normal = new double[n, n];
        foreach (var (from, to) in edges)
        {
            (normal[from, from], normal[to, to]) = (normal[from, from] + 1, normal[to, to] + 1);
            normal[from, to] = normal[to, from] -= 1;
        }

        double[] expected = [.. InverseDiagonal(normal, first: 1).Select(entry => fit.ResidualStandardDeviation * Math.Sqrt(entry))];
        Assert.Equal(2 * n + 1, fit.DegreesOfFreedom);
        Assert.Equal(anchor == 2 ? n : 0, fit.Undetermined.Length);
        AssertClose(expected[^3..], [.. heights[^3..].Select(height => fit.StandardErrorOf(height - heights[0]))], 1e-6);
        AssertClose(anchor == 2 ? [] : expected, anchor == 2 ? [] : fit.StandardErrors[1..], 1e-6);
    });

    [Fact]
    public void ErrorsAgreeWithASimulation()
    {
        SolveResult[] results = [.. Enumerable.Range(0, 300).Select(seed => Solver.Solve(new Decay(new Random(seed), 150).Model))];
        double spread = Math.Sqrt(results.Average(result => Math.Pow(result.X[^1] - 2, 2)));
        Assert.InRange(results.Average(result => result.Fit!.StandardErrors[^1]) / spread, 0.88, 1.12);
    }

    [Fact]
    public void AFitThatOutlastsTheTimeLimitIsNull()
    {
        var chain = new Decay(new Random(1), 2000);
        var options = new SolverOptions { TimeLimit = TimeSpan.FromSeconds(60), MaxIterations = 1 };
        SolveResult result = Solver.Solve(chain.Model, options);
        Assert.NotNull(result.Fit);
        Func<HpcNlp.Support.Deadline, FitReport> work = HpcNlp.Solving.Fitting.FitStatistics.Prepare(chain.Model.ToProblem(), result);
        Assert.Null(HpcNlp.Solving.Fitting.FitStatistics.Finish(work, TimeSpan.Zero));
    }

    [Fact]
    public void ALogisticRegressionHasTheErrorsOfItsInformation()
    {
        var random = new Random(1);
        double[] x = random.Normals(500), labels =
            [.. x.Select(value => random.NextDouble() < 1 / (1 + Math.Exp(-0.5 - value)) ? 1.0 : -1)];
        var model = new Model();
        Variable[] b = model.AddVariables(2);
        model.MaximizeLikelihood(-SumRows(Softplus(-model.AddColumn(labels) * (b[0] + b[1] * model.AddColumn(x)))));
        SolveResult result = Solver.Solve(model);
        double Moment(int power) => x.Sum(value => Math.Pow(value, power) / (2 + 2 * Math.Cosh(result.X[0] + result.X[1] * value)));
        double[] expected = InverseDiagonal(new[,] { { Moment(0), Moment(1) }, { Moment(1), Moment(2) } }, first: 0);
        AssertClose([.. expected.Select(Math.Sqrt)], result.Fit!.StandardErrors, 1e-9);

        model.Maximize(-Square(b[0]) - Exp(b[1]) + b[1]);
        Assert.Null(Solver.Solve(model).Fit);
    }

    [Theory, InlineData(1e6), InlineData(1e9), InlineData(1e11)]
    public void DifferencesOfResidualsAllowForCancellation(double offset)
    {
        var random = new Random(1);
        double[] t = random.Uniforms(40, 0, 5), y = [.. t.Select(time => offset + 3 * Math.Exp(-time) + 0.05 * random.Normal())];
        SolveResult exact = Curve.Fit((t, b) => b[0] * Exp(-b[1] * t), t, [.. y.Select(value => value - offset)], [2, 2]);
        SolveResult result = Curve.FitFunction((t, b) => offset + b[0] * Math.Exp(-b[1] * t), t, y, [2, 2]);
        Assert.Equal(SolveStatus.Optimal, result.Status);
        AssertClose(exact.X, result.X, 1e-3);
        AssertClose(exact.Fit!.StandardErrors, result.Fit!.StandardErrors, 3e-3);
    }

    internal static void AssertClose(IReadOnlyList<double> expected, IReadOnlyList<double> actual, double tolerance) =>
        Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) <= tolerance * Math.Abs(a));

    /// <summary>By Gauss–Jordan elimination, for the rows and columns from one on.</summary>
    private static double[] InverseDiagonal(double[,] matrix, int first)
    {
        int[] all = [.. Enumerable.Range(first, matrix.GetLength(0) - first)];
        foreach (int k in all)
        {
            (double pivot, matrix[k, k]) = (matrix[k, k], 1);
            Array.ForEach(all, j => matrix[k, j] /= pivot);
            foreach (int i in all.Where(i => i != k))
            {
                (double factor, matrix[i, k]) = (matrix[i, k], 0);
                Array.ForEach(all, j => matrix[i, j] -= factor * matrix[k, j]);
            }
        }

        return [.. all.Select(k => matrix[k, k])];
    }
}
