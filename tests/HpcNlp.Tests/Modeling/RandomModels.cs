using HpcNlp.TestProblems;
using static HpcNlp.Expression;

namespace HpcNlp.Tests.Modeling;

/// <summary>Random models with every operator and much sharing, each beside its values computed directly in doubles.</summary>
internal static class RandomModels
{
    /// <summary>Each takes operands in (0, 1) and stays within its domain.</summary>
    private static readonly (Func<Expression, Expression, Expression> Build, Func<double, double, double> Compute)[] Operations =
    [
        ((a, b) => a + b, (a, b) => a + b),
        ((a, b) => 2 * a - b / 4 - 1, (a, b) => 2 * a - b / 4 - 1),
        ((a, b) => -a * (3 * b), (a, b) => -a * 3 * b),
        ((a, b) => a / (b + 1) + 2 / (a + 1), (a, b) => a / (b + 1) + 2 / (a + 1)),
        ((a, b) => Pow(a + 1, b) + Pow(2, a), (a, b) => Math.Pow(a + 1, b) + Math.Pow(2, a)),
        ((a, b) => Pow(a, 3) + Pow(b + 1, -1.5) + Pow(a - b, 2), (a, b) => a * a * a + Math.Pow(b + 1, -1.5) + (a - b) * (a - b)),
        ((a, b) => Atan2(a, b + 1), (a, b) => Math.Atan2(a, b + 1)),
        ((a, b) => Min(a, b * b) - Max(a / 2, b), (a, b) => Math.Min(a, b * b) - Math.Max(a / 2, b)),
        ((a, b) => Abs(a - 0.7 * b), (a, b) => Math.Abs(a - 0.7 * b)),
        ((a, b) => If(a >= 0.5, Log(a - 0.4), b * b), (a, b) => a >= 0.5 ? Math.Log(a - 0.4) : b * b),
        ((a, b) => Sqrt(a + 1) * Exp(b), (a, b) => Math.Sqrt(a + 1) * Math.Exp(b)),
        ((a, b) => Log10(a + 1) + Tan(b), (a, b) => Math.Log10(a + 1) + Math.Tan(b)),
        ((a, b) => Sin(Cos(a + b)), (a, b) => Math.Sin(Math.Cos(a + b))),
        ((a, b) => Asin(a / 2) * Acos(b / 2) + Atan(a), (a, b) => Math.Asin(a / 2) * Math.Acos(b / 2) + Math.Atan(a)),
        ((a, b) => Sinh(a) - Cosh(b) * Tanh(a), (a, b) => Math.Sinh(a) - Math.Cosh(b) * Math.Tanh(a)),
        ((a, b) => Asinh(a) + Acosh(b + 2) * Atanh(a / 2), (a, b) => Math.Asinh(a) + Math.Acosh(b + 2) * Math.Atanh(a / 2)),
    ];

    /// <summary>A random formula of any inputs, which brings each value back into (0, 1) and shares some of its parts.</summary>
    public static Func<Expression[], Expression[]> Formula(Random random, int outputs, bool isSmooth = false)
    {
        int seed = random.Next();
        return inputs =>
        {
            var (own, pool) = (new Random(seed), inputs.Select(input => 0.5 + 0.4 * Cos(input)).ToList());
            while (pool.Count < inputs.Length + outputs + 5)
            {
                var build = Operations[own.Next(Operations.Length)].Build;
                Expression node = build(pool[own.Next(pool.Count)], pool[own.Next(pool.Count)]);
                pool.AddRange(isSmooth && node.Holds(HpcNlp.Modeling.Contents.Kinks) ? [] : [0.5 + 0.4 * Sin(node)]);
            }

            return [.. pool.TakeLast(outputs)];
        };
    }

    /// <summary>A model, a point, and the objective and the constraints there.</summary>
    public static (Model Model, double[] X, double[] Values) Create(Random random)
    {
        var (model, n) = (new Model(), random.Next(1, 14));
        var point = random.Uniforms(n, 0.1, 0.9);
        var x = model.AddVariables(n, lower: 0, upper: 1, start: point, name: "w");
        List<(Expression Node, double Value)> pool = [.. x.Zip(point), (model.AddParameter(0.3), 0.3), (0.6, 0.6)];
        var (row, matrix) = (random.Normals(n), random.Normals(n * n));
        Add(Dot(row, x), row.Zip(point, (a, b) => a * b).Sum());
        var picked = random.GetItems(x, n);
        Add(QuadraticForm(matrix, picked), matrix.Select((q, k) => q * picked[k / n].Start * picked[k % n].Start).Sum());
        for (var step = 0; step < 12; step++)
        {
            var (a, b, (build, compute)) = (Pick(), Pick(), Operations[random.Next(Operations.Length)]);
            Add(build(a.Node, b.Node), compute(a.Value, b.Value));
        }

        var functions = pool.TakeLast(3).Append(pool[n + 2]).Append(pool[n + 3]).ToArray();
        model.Minimize(functions[0].Node);
        Array.ForEach(functions[1..], function => model.AddConstraint(function.Node <= 1));
        return (model, point, Array.ConvertAll(functions, function => function.Value));

        (Expression Node, double Value) Pick() => pool[random.Next(random.Next(2) * n, pool.Count)];

        void Add(Expression node, double value) => pool.Add((0.5 + 0.4 * Sin(node), 0.5 + 0.4 * Math.Sin(value)));
    }
}
