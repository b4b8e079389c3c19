using HpcNlp.Subproblems;

namespace HpcNlp.TestProblems;

/// <summary>
/// A degenerate QP that is built round its answer. Rows are repeated or are sums of others, many that are active have no
/// multiplier, and each is multiplied by a power of ten up to 1e±8, or another number of decades.
/// </summary>
/// <param name="Qp">The problem. With <paramref name="Penalty"/> and <paramref name="Cap"/> it is an ℓ∞ QP.</param>
/// <param name="X">The only minimum, or null if there is no feasible point.</param>
/// <param name="Penalty">μ and ν.</param>
/// <param name="Cap">The limit on ζ.</param>
public sealed record PlantedQp(Qp Qp, double[]? X, LinfPenalty Penalty, double Cap)
{
    private const double Infinity = double.PositiveInfinity;

    /// <summary>Draws the matrices. Each call of the result plants another answer for them, for a QP or (if true) an ℓ∞ QP.</summary>
    public static Func<bool, PlantedQp> Family(Random random, int n, int m, int decades = 8)
    {
        double[] root = Whole(random, n * n), h = new double[n * n], a = Whole(random, m * n);
        for (int k = 0; k < h.Length; k++)
        {
            h[k] = Qp.Dot(root.AsSpan(k / n * n, n), root.AsSpan(k % n * n, n)) + (k / n == k % n ? n : 0);
        }

        for (int i = 1; i < m; i++)
        {
            (int kind, int first, int second) = (i == m - 1 ? 0 : random.Next(6), i == m - 1 ? 0 : random.Next(i), random.Next(i));
            for (int j = 0; j < n && kind < 2; j++)
            {
                a[i * n + j] = a[first * n + j] + kind * a[second * n + j];
            }
        }

        double[] scales = [.. Enumerable.Range(0, m).Select(_ => Math.Pow(10, random.Next(-decades, decades + 1)))];
        return isElastic => Plant(random, n, h, a, scales, isElastic);
    }

    public bool IsMinimum(ReadOnlySpan<double> x) => X is not null && X.Zip(x.ToArray()).All(p => Math.Abs(p.First - p.Second) < 1e-3);

    private static PlantedQp Plant(Random random, int n, double[] h, double[] a, double[] scales, bool isElastic)
    {
        int m = scales.Length;
        double[] x = Whole(random, n), y = new double[m], z = new double[n];
        var plain = new Qp(h, new double[n], a, new double[m], new double[m], new double[n], new double[n]);
        double zeta = isElastic && random.Next(2) == 0 ? scales.Min() * random.Next(1, 100) : 0;
        for (int i = 0; i < m; i++)
        {
            (double lower, double upper, y[i]) = SidesAround(random, plain.Row(i, x), mayBeEqual: zeta == 0);
            double room = zeta / scales[i];
            (lower, upper) = (lower + room, upper - room);
            (plain.RowLower[i], plain.RowUpper[i]) = y[i] < 0 ? (Math.Min(lower, upper), upper) : (lower, Math.Max(lower, upper));
        }

        for (int j = 0; j < n; j++)
        {
            (plain.Lower[j], plain.Upper[j], z[j]) = SidesAround(random, x[j], mayBeEqual: true);
        }

        // The first and the last row are the same but for their scales, so sides that do not overlap cannot be met.
        bool isFeasible = m < 2 || zeta > 0 || random.Next(8) > 0;
        if (!isFeasible)
        {
            (plain.RowLower[0], plain.RowUpper[0], plain.RowLower[^1], plain.RowUpper[^1]) = (1, Infinity, -Infinity, 0);
        }

        double[] pull = plain.Combine(y, z);
        Qp qp = plain with
        {
            G = [.. pull.Select((p, j) => p - Qp.Dot(h.AsSpan(j * n, n), x))],
            A = [.. a.Select((entry, k) => entry * scales[k / n])],
            RowLower = [.. plain.RowLower.Zip(scales, (side, scale) => side * scale)],
            RowUpper = [.. plain.RowUpper.Zip(scales, (side, scale) => side * scale)],
        };
        double force = y.Zip(scales, (multiplier, scale) => Math.Abs(multiplier) / scale).Sum();
        return !isFeasible ? new(qp, null, new(1, 1), 0)
            : zeta == 0 ? new(qp, x, new(2 * force + 1, random.Next(2)), Infinity)
            : force == 0 ? Plant(random, n, h, a, scales, isElastic)
            : random.Next(3) switch
            {
                0 => new(qp, x, new(force, 0), Infinity),
                1 => new(qp, x, new(force / 2, force / 2 / zeta), Infinity),
                _ => new(qp, x, new(force / 2, 0), zeta),
            };
    }

    private static (double Lower, double Upper, double Multiplier) SidesAround(Random random, double value, bool mayBeEqual)
    {
        double far = random.Next(2) == 0 ? Infinity : random.Next(200, 300);
        return random.Next(8) switch
        {
            0 => (value, value + far, random.Next(4)),
            1 => (value - far, value, -random.Next(1, 4)),
            2 when mayBeEqual => (value, value, random.Next(-3, 4)),
            3 => (value, Infinity, 0),
            4 => (value - random.Next(1, 4), value + far, 0),
            5 => (value - far, value + random.Next(1, 4), 0),
            _ => (-Infinity, Infinity, 0),
        };
    }

    private static double[] Whole(Random random, int count) => [.. Enumerable.Range(0, count).Select(_ => (double)random.Next(-5, 6))];
}
