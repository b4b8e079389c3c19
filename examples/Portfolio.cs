using static HpcNlp.Expression;

namespace HpcNlp.Examples;

/// <summary>The best expected return under a limit on volatility, with a dense covariance. The market is made up.</summary>
internal static class Portfolio
{
    public static bool Run()
    {
        const int Assets = 50;
        var random = new Random(1);
        double[] volatility = [.. Enumerable.Range(0, Assets).Select(_ => 0.1 + 0.3 * random.NextDouble())];
        double[] returns = [.. volatility.Select(sigma => 0.02 + sigma * (0.15 + 0.15 * random.NextDouble()))];
        double[] covariance =
        [
            .. from i in Enumerable.Range(0, Assets)
               from j in Enumerable.Range(0, Assets)
               select volatility[i] * volatility[j] * (0.3 + 0.7 * Math.Pow(0.5, Math.Abs(i - j))),
        ];

        var model = new Model();
        var weights = model.AddVariables(Assets, lower: 0, upper: 0.1, start: [.. returns.Select(_ => 1.0 / Assets)], name: "weight");
        model.Maximize(Dot(returns, weights));
        model.AddConstraint(Sum(weights) == 1, "budget");
        var risk = model.AddConstraint(Sqrt(QuadraticForm(covariance, weights)) <= 0.1, "risk");

        // A bound changes between solves without compiling the model again.
        var solved = true;
        foreach (var limit in new[] { 0.11, 0.14, 0.17, 0.2 })
        {
            risk.Upper = limit;
            var result = Solver.Solve(model);
            Console.WriteLine($"volatility <= {limit:0.00}: {result.Status}, return {result.Objective:0.0000}, "
                + $"{weights.Count(weight => result[weight] > 1e-6)} assets, return per further risk {result.Multiplier(risk):0.000}");
            solved &= result.Status == SolveStatus.Optimal;
        }

        return solved;
    }
}
