using static HpcNlp.Expression;

namespace HpcNlp.Examples;

/// <summary>Calibrates a volatility smile to the prices of calls, through the formula of Black and Scholes.</summary>
internal static class OptionCalibration
{
    private const double Forward = 100, Years = 0.5;

    public static bool Run()
    {
        var model = new Model();
        Column strike = model.AddColumn([80, 85, 90, 95, 100, 105, 110, 115, 120], "strike");
        Column price = model.AddColumn([20.86, 16.39, 12.27, 8.65, 5.64, 3.38, 1.83, 0.91, 0.42], "price");
        Variable level = model.AddVariable(lower: 0.01, upper: 2, start: 0.3, name: "level");
        Variable skew = model.AddVariable(name: "skew"), curvature = model.AddVariable(lower: 0, name: "curvature");

        Expression moneyness = Log(strike / Forward);
        Expression volatility = level + skew * moneyness + curvature * Square(moneyness);
        Expression spread = volatility * Math.Sqrt(Years), d1 = spread / 2 - moneyness / spread;
        model.MinimizeSquares(Forward * NormalCdf(d1) - strike * NormalCdf(d1 - spread) - price);
        model.AddConstraints(volatility >= 0.05, "positive");

        SolveResult result = Solver.Solve(model);
        foreach (Variable variable in model.Variables)
        {
            Console.WriteLine($"{variable.Name,-10} {result[variable],8:F4} ± {result.Fit?.StandardErrors[variable.Index]:F4}");
        }

        Console.WriteLine($"volatilities {string.Join(' ', result.EvaluateRows(volatility).Select(value => $"{value:F3}"))}");
        return result.Status == SolveStatus.Optimal && result.Fit?.ResidualStandardDeviation < 0.05;
    }
}
