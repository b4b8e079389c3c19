namespace HpcNlp.Examples;

/// <summary>Estimates the four rates of predators and prey from 2,000 noisy counts, by single shooting.</summary>
internal static class Kinetics
{
    public static bool Run()
    {
        // The inputs are the two states, and then the four rates.
        var rates = new SubFunction("rates", 6, a => [a[0] * (a[2] - a[3] * a[1]), a[1] * (a[4] * a[0] - a[5])]);
        var model = new Model();
        Variable[] k = model.AddVariables([1.0, 0.45, 0.12, 0.45], lower: 0, name: "k");
        Expression[][] path = Ode.RungeKutta(rates).Repeat(2000, start: [10, 5], [.. k, 0.01]);

        double[][] counts = Observe([1.1, 0.4, 0.1, 0.4], path.Length, interval: 0.01);
        model.MinimizeSquares(path.SelectMany((x, t) => x.Select((state, i) => state - counts[t][i])));

        SolveResult result = Solver.Solve(model);
        Array.ForEach(k, rate => Console.WriteLine($"{rate} = {result[rate]:F4} ± {result.Fit?.StandardErrors[rate.Index]:F4}"));
        return result.Status == SolveStatus.Optimal;
    }

    /// <summary>Makes up the data, by short steps of Euler's method.</summary>
    private static double[][] Observe(double[] k, int count, double interval)
    {
        var (noise, prey, predators, h) = (new Random(1), 10.0, 5.0, interval / 1000);
        return [.. Enumerable.Range(0, count).Select(_ =>
        {
            for (int step = 0; step < 1000; step++)
            {
                (prey, predators) = (prey + h * prey * (k[0] - k[1] * predators), predators + h * predators * (k[2] * prey - k[3]));
            }

            return new[] { prey + noise.NextDouble() - 0.5, predators + noise.NextDouble() - 0.5 };
        })];
    }
}
