using HpcNlp.Modeling;

namespace HpcNlp.Tests.Modeling;

/// <summary>Everything that a model gives at one point. The Hessian is of f + Σ cᵢ unless weights are given.</summary>
internal sealed record Snapshot(double Objective, double[] Constraints, double[] Gradient, double[] Jacobian, double[] Hessian)
{
    public static Snapshot Of(Model model, double[] x, double[]? weights = null) => Of(model.ToProblem(), x, weights);

    /// <summary>The same from the scalar evaluator alone.</summary>
    public static Snapshot OfTape(Model model, double[] x, double[] weights) => Of(
        new ModelProblem(model.Formulas, new CompiledModel(model.Compile().Whole, default, findsGroups: false)), x,
            weights);

    public static Snapshot Of(Problem problem, double[] x, double[]? weights)
    {
        var (n, m) = (problem.VariableCount, problem.ConstraintCount);
        var at = new Snapshot(problem.Objective(x), new double[m], new double[n], new double[m * n], new double[n * n]);
        problem.Constraints(x, at.Constraints);
        Assert.True(problem.TryGradient(x, at.Gradient));
        Assert.True(problem.TryJacobian(x, at.Jacobian));
        Assert.True(problem.TryHessian(x, 1, weights ?? [.. Enumerable.Repeat(1.0, m)], at.Hessian));
        return at;
    }

    public static void AssertClose(IReadOnlyList<double> expected, IReadOnlyList<double> actual, double tolerance = 1e-12)
    {
        Assert.Equal(expected.Count, actual.Count);
        Assert.All(actual, value => Assert.True(double.IsFinite(value)));
        var scale = expected.Select(Math.Abs).Append(1).Max();
        for (var i = 0; i < expected.Count; i++)
        {
            Assert.Equal(expected[i], actual[i], tolerance * scale);
        }
    }

    public static void AssertSameFunctions(Model expected, Model actual, double[] x) =>
        AssertClose(Of(expected, x).All(), Of(actual, x).All());

    /// <summary>Checks the gradient and Jacobian against differences of values, and the Hessian against differences of those.</summary>
    public static void AssertMatchesDifferences(Model model, double[] x)
    {
        const double Step = 1e-6, Tolerance = 1e-6;
        var (at, n) = (Of(model, x), x.Length);
        for (var j = 0; j < n; j++)
        {
            var (ahead, behind) = (Moved(j, Step), Moved(j, -Step));
            var column = at.Jacobian.Where((_, k) => k % n == j).Prepend(at.Gradient[j]);
            AssertClose(Slopes(ahead.Values(), behind.Values()), [.. column], Tolerance);
            var hessianColumn = Enumerable.Range(0, n).Select(i => at.Hessian[Math.Min(i, j) * n + Math.Max(i, j)]);
            AssertClose(Slopes(ahead.LagrangianGradient(), behind.LagrangianGradient()), [.. hessianColumn], Tolerance);
        }

        Snapshot Moved(int j, double step) => Of(model, [.. x.Select((value, k) => k == j ? value + step : value)]);

        static double[] Slopes(double[] ahead, double[] behind) => [.. ahead.Zip(behind, (a, b) => (a - b) / (2 * Step))];
    }

    private double[] Values() => [Objective, .. Constraints];

    public double[] All() => [.. Values(), .. Gradient, .. Jacobian, .. Hessian];

    private double[] LagrangianGradient() =>
        [.. Gradient.Select((slope, j) => slope + Jacobian.Where((_, k) => k % Gradient.Length == j).Sum())];
}
