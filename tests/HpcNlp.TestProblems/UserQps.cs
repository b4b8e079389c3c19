using System.Numerics.Tensors;

namespace HpcNlp.TestProblems;

/// <summary>Seeded QPs of the kinds that users bring.</summary>
public static class UserQps
{
    private const double Infinity = double.PositiveInfinity;

    public static IReadOnlyList<(string Name, Func<Random, int, Qp> Draw)> Families { get; } =
    [
        ("random", (random, n) => QpFamilies.Inequalities(random, n, 2 * n)),
        ("ill", IllConditioned),
        ("portfolio", Portfolio), ("mpc", Control), ("svm", SupportVectors), ("nnls", Nonnegative),
    ];

    /// <summary>2n rows, and eigenvalues from 1e-4 to 100.</summary>
    public static Qp IllConditioned(Random random, int n)
    {
        Qp qp = QpFamilies.IllConditioned(random, n, 1e6);
        return qp with { H = Array.ConvertAll(qp.H, entry => 100 * entry) };
    }

    /// <summary>Long-only weights on a factor model, with a budget and limits on each weight and each sector. Most end at 0.</summary>
    public static Qp Portfolio(Random random, int n)
    {
        int factors = Math.Max(2, n / 20), sectors = Math.Clamp(n / 5, 2, 10);
        double[][] loadings = Table(n, _ => [0.15 + 0.04 * random.Normal(), .. random.Normals(factors - 1, 0.05)]);
        double[] ownRisk = random.Uniforms(n, 0.1, 0.4);
        return new Qp(
            Matrix(n, n, (i, j) => 5 * (Qp.Dot(loadings[i], loadings[j]) + (i == j ? ownRisk[i] * ownRisk[i] : 0))),
            [.. random.Normals(n, 0.03).Select(noise => -0.06 - noise)],
            Matrix(1 + sectors, n, (i, j) => i == 0 || j % sectors == i - 1 ? 1 : 0),
            [1, .. Filled(sectors, 0)], [1, .. Filled(sectors, 1.5 / sectors)], Filled(n, 0), Filled(n, Math.Max(0.05, 3.0 / n)));
    }

    /// <summary>
    /// Four masses on springs, pushed at both ends in each of n/2 steps, with the states eliminated and the positions limited.
    /// </summary>
    public static Qp Control(Random random, int n)
    {
        const int Masses = 4;
        int steps = n / 2;
        double[] free = Simulate([.. random.Uniforms(Masses, 1.5, 2.5), .. new double[Masses]], steps, pushed: -1);
        double[][] impulses = [Simulate(new double[2 * Masses], steps, 0), Simulate(new double[2 * Masses], steps, Masses - 1)];
        double[][] effects = Table(n, j => [.. new double[j / 2 * 2 * Masses], .. impulses[j % 2][..^(j / 2 * 2 * Masses)]]);
        int[] positions = [.. Enumerable.Range(0, free.Length).Where(k => k % (2 * Masses) < Masses)];
        return new Qp(
            Matrix(n, n, (i, j) => Dot(effects[i], effects[j]) + (i == j ? 0.1 : 0)), [.. effects.Select(effect => Dot(effect, free))],
            Matrix(positions.Length, n, (i, j) => effects[j][positions[i]]),
            [.. positions.Select(k => -3 - free[k])], [.. positions.Select(k => 3 - free[k])], Filled(n, -0.3), Filled(n, 0.3));
    }

    /// <summary>The dual of a support vector machine with a Gaussian kernel: a box, one equality, and a nearly singular H.</summary>
    public static Qp SupportVectors(Random random, int n)
    {
        double[] labels = [.. Enumerable.Range(0, n).Select(j => j < 2 ? 2.0 * j - 1 : 2.0 * random.Next(2) - 1)];
        double[][] points = Table(n, i => [.. random.Normals(8).Select(noise => noise + 0.4 * labels[i])]);
        double Kernel(double[] a, double[] b) => Math.Exp((2 * Qp.Dot(a, b) - Qp.Dot(a, a) - Qp.Dot(b, b)) / 16);
        return new Qp(
            Matrix(n, n, (i, j) => labels[i] * labels[j] * Kernel(points[i], points[j])), Filled(n, -1), labels, [0], [0],
            Filled(n, 0), Filled(n, 1));
    }

    /// <summary>Nonnegative least squares with correlated columns, of which a tenth make up the data.</summary>
    public static Qp Nonnegative(Random random, int n)
    {
        double[][] columns = Table(n, _ => random.Uniforms(2 * n));
        double[] data = random.Normals(2 * n, 0.1);
        foreach (double[] column in columns.Where(_ => random.Next(10) == 0))
        {
            TensorPrimitives.MultiplyAdd(column, random.NextDouble(), data, data);
        }

        return new Qp(
            Matrix(n, n, (i, j) => Dot(columns[i], columns[j])), [.. columns.Select(column => -Dot(column, data))], [], [], [],
            Filled(n, 0), Filled(n, Infinity));
    }

    /// <summary>The positions and the speeds after each step, with a unit push on one mass in the first.</summary>
    private static double[] Simulate(double[] state, int steps, int pushed)
    {
        const double Step = 0.25;
        int masses = state.Length / 2;
        var path = new List<double>();
        for (int step = 0; step < steps; step++)
        {
            for (int i = 0; i < masses; i++)
            {
                double springs = (i > 0 ? state[i - 1] : 0) + (i + 1 < masses ? state[i + 1] : 0) - 2 * state[i];
                state[masses + i] += Step * (springs + (step == 0 && i == pushed ? 1 : 0));
            }

            for (int i = 0; i < masses; i++)
            {
                state[i] += Step * state[masses + i];
            }

            path.AddRange(state);
        }

        return [.. path];
    }

    private static double Dot(double[] a, double[] b) => TensorPrimitives.Dot<double>(a, b);

    private static double[] Filled(int count, double value) => [.. Enumerable.Repeat(value, count)];

    private static double[][] Table(int rows, Func<int, double[]> row) => [.. Enumerable.Range(0, rows).Select(row)];

    private static double[] Matrix(int rows, int columns, Func<int, int, double> entry) =>
        [.. Enumerable.Range(0, rows * columns).Select(k => entry(k / columns, k % columns))];
}
