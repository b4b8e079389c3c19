using static HpcNlp.Expression;

namespace HpcNlp.Examples;

/// <summary>Fits two decaying exponentials to noisy samples, given that their shares add up to 1 and their rates differ.</summary>
internal static class ConstrainedFit
{
    public static bool Run()
    {
        var random = new Random(2);
        var samples = Enumerable.Range(0, 80).Select(k => k / 8.0)
            .Select(t => (Time: t, Value: 0.7 * Math.Exp(-2 * t) + 0.3 * Math.Exp(-0.25 * t) + 0.01 * (random.NextDouble() - 0.5)));

        var model = new Model();
        var share = model.AddVariables(2, lower: 0, upper: 1, start: [0.5, 0.5], name: "share");
        var rate = model.AddVariables(2, lower: 0, start: [1, 0.1], name: "rate");
        model.Minimize(Sum(samples.Select(sample => Square(Curve(sample.Time) - sample.Value))));
        model.AddConstraint(share[0] + share[1] == 1);
        model.AddConstraint(rate[0] >= 2 * rate[1]);

        var result = Solver.Solve(model);
        Console.WriteLine($"{result.Status} after {result.Iterations} iterations; the samples came from 0.7, 0.3, 2 and 0.25");
        Console.WriteLine(string.Join(", ", model.Variables.Select(variable => $"{variable} = {result[variable]:0.000}")));
        return result.Status == SolveStatus.Optimal;

        Expression Curve(double t) => share[0] * Exp(-rate[0] * t) + share[1] * Exp(-rate[1] * t);
    }
}
