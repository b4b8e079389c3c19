using System.Numerics.Tensors;

namespace HpcNlp.TestProblems;

/// <summary>Seeded families of quadratic programs.</summary>
public static class QpFamilies
{
    private const double Infinity = double.PositiveInfinity;

    /// <summary>H = GᵀG/n + 0.1 I, a normal g, and m rows Ax ≤ b with A normal/√n and b uniform on (0, 1).</summary>
    public static Qp Inequalities(Random random, int n, int m) => new(
        Gram(random, n, n, 0.1), random.Normals(n), random.Normals(m * n, 1 / Math.Sqrt(n)),
        Filled(m, -Infinity), random.Uniforms(m), Filled(n, -Infinity), Filled(n, Infinity));

    /// <summary>No rows, and bounds uniform on (−1, 0) and (0, 1).</summary>
    public static Qp Box(Random random, int n) =>
        Inequalities(random, n, 0) with { Lower = random.Uniforms(n, -1, 0), Upper = random.Uniforms(n) };

    /// <summary>2n rows, of which the first n/4 are the equalities Ax = 0.</summary>
    public static Qp Equalities(Random random, int n)
    {
        Qp qp = Inequalities(random, n, 2 * n);
        qp.RowLower.AsSpan(0, n / 4).Clear();
        qp.RowUpper.AsSpan(0, n / 4).Clear();
        return qp;
    }

    /// <summary>2n rows, and eigenvalues spread evenly in their logarithm from 1 down to 1/condition.</summary>
    public static Qp IllConditioned(Random random, int n, double condition)
    {
        double[] h = new double[n * n];
        for (int j = 0; j < n; j++)
        {
            h[j * n + j] = Math.Pow(condition, -j / Math.Max(1, n - 1.0));
        }

        for (int reflection = 0; reflection < Math.Min(n, 30); reflection++)
        {
            Reflect(h, random.Normals(n));
        }

        return Inequalities(random, n, 2 * n) with { H = h };
    }

    /// <summary>
    /// A bounded, feasible QP built from its solution, with all that troubles an active-set method: zero, repeated and dependent
    /// rows, more active constraints than variables, zero multipliers, fixed variables, and a Hessian of the given rank.
    /// </summary>
    public static (Qp Qp, double[] Solution) Degenerate(Random random, int n, int m, int rank)
    {
        double[] x = random.Normals(n), a = random.Normals(m * n), y = new double[m], z = new double[n];
        var qp = new Qp(
            Gram(random, n, rank, rank < n ? 0 : 0.01), new double[n], a, new double[m], new double[m], new double[n], new double[n]);
        for (int i = 0; i < m; i++)
        {
            if (i > 0 && random.Next(3) == 0)
            {
                (int first, int second, int u, int v) = (random.Next(i), random.Next(i), random.Next(-1, 2), random.Next(2));
                for (int j = 0; j < n; j++)
                {
                    a[i * n + j] = u * a[first * n + j] + v * a[second * n + j];
                }
            }

            (qp.RowLower[i], qp.RowUpper[i], y[i]) = Sides(random, qp.Row(i, x));
        }

        for (int j = 0; j < n; j++)
        {
            (qp.Lower[j], qp.Upper[j], z[j]) = random.Next(2) == 0 ? Sides(random, x[j]) : (-Infinity, Infinity, 0);
        }

        double[] pull = qp.Combine(y, z);
        for (int j = 0; j < n; j++)
        {
            qp.G[j] = pull[j] - Qp.Dot(qp.H.AsSpan(j * n, n), x);
        }

        return (qp, x);
    }

    /// <summary>GᵀG/n + shift·I, for a standard normal G with n columns.</summary>
    public static double[] Gram(Random random, int n, int rank, double shift)
    {
        double[] columns = random.Normals(n * rank, 1 / Math.Sqrt(n)), h = new double[n * n];
        for (int i = 0; i < n; i++)
        {
            for (int j = i; j < n && rank > 0; j++)
            {
                h[i * n + j] = h[j * n + i] = TensorPrimitives.Dot<double>(columns.AsSpan(i * rank, rank), columns.AsSpan(j * rank, rank));
            }

            h[i * n + i] += shift;
        }

        return h;
    }

    private static double[] Filled(int count, double value) => [.. Enumerable.Repeat(value, count)];

    private static (double Lower, double Upper, double Multiplier) Sides(Random random, double value) => random.Next(9) switch
    {
        0 => (value, value, random.Normal()),
        1 => (value, Infinity, random.NextDouble()),
        2 => (value - 1, value, -random.NextDouble()),
        3 => (-Infinity, value, 0),
        4 => (-Infinity, Infinity, 0),
        _ => (value - random.NextDouble(), value + random.NextDouble(), 0),
    };

    /// <summary>H ← PHP for the reflection P in the plane with this normal.</summary>
    private static void Reflect(double[] h, double[] normal)
    {
        int n = normal.Length;
        TensorPrimitives.Divide<double>(normal, Math.Sqrt(Qp.Dot(normal, normal)), normal);
        double[] product = [.. Enumerable.Range(0, n).Select(i => Qp.Dot(h.AsSpan(i * n, n), normal))];
        TensorPrimitives.MultiplyAdd<double>(normal, -Qp.Dot(normal, product), product, product);
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < n; j++)
            {
                h[i * n + j] -= 2 * (normal[i] * product[j] + product[i] * normal[j]);
            }
        }
    }
}
