using static HpcNlp.Expression;

namespace HpcNlp.Examples;

/// <summary>Fits a decay to counts, and reports each parameter and the half-life with its standard error.</summary>
internal static class ErrorBars
{
    public static bool Run()
    {
        double[] minutes = [0, 5, 10, 15, 20, 30, 40, 60, 90, 120];
        double[] counts = [5120, 4290, 3560, 3010, 2490, 1790, 1270, 702, 371, 268];

        // The variance of a count is the count itself.
        double[] weights = [.. counts.Select(count => 1 / count)];
        SolveResult result = Curve.Fit((t, b) => b[0] * Exp(-b[1] * t) + b[2], minutes, counts, start: [5000, 0.05, 100], weights);
        if (result is not { Status: SolveStatus.Optimal, Fit: { } fit })
        {
            Console.WriteLine(result.Message);
            return false;
        }

        foreach (var (k, name) in ((string[])["amplitude", "rate", "background"]).Index())
        {
            Console.WriteLine($"{name,-10} {result.X[k],10:G5} ± {fit.StandardErrors[k]:G2}");
        }

        double halfLife = Math.Log(2) / result.X[1];
        Console.WriteLine($"half-life  {halfLife,10:F2} ± {halfLife * fit.StandardErrors[1] / result.X[1]:F2} minutes");
        return fit.Undetermined.IsEmpty;
    }
}
