using static HpcNlp.Expression;

namespace HpcNlp.TestProblems.Planted;

/// <summary>A convex function of a few arguments, in plain arithmetic and as a formula.</summary>
/// <param name="Value">Its value, which owes nothing to the library.</param>
/// <param name="Formula">The same for a model.</param>
/// <param name="Plant">Draws some arguments, and a subgradient there.</param>
public sealed record Shape(
    Func<double[], double> Value, Func<Expression[], Expression> Formula, Func<Random, (double[] At, double[] Slopes)> Plant)
{
    public static Shape Line { get; } = Smooth(u => u, u => u, _ => 1, _ => 0);

    public static Shape Parabola { get; } = Smooth(u => u * u, Square, u => 2 * u, _ => 2);

    /// <summary>It is planted at 0, where it has no curvature.</summary>
    public static Shape Quartic { get; } =
        Smooth(u => u * u * u * u, u => Pow(u, 4), u => 4 * u * u * u, u => 12 * u * u) with { Plant = _ => ([0], [0]) };

    public static Shape Exponential { get; } = Smooth(Math.Exp, Exp, Math.Exp, Math.Exp);

    public static Shape Hyperbola { get; } = Smooth(
        u => double.Hypot(1, u), u => Sqrt(1 + Square(u)), u => u / double.Hypot(1, u), u => Math.Pow(double.Hypot(1, u), -3));

    public static Shape Logistic { get; } = Smooth(
        u => Math.Max(u, 0) + Math.Log(1 + Math.Exp(-Math.Abs(u))), Softplus, u => 1 / (1 + Math.Exp(-u)),
        u => 1 / (2 + 2 * Math.Cosh(u)));

    public static Shape Entropy { get; } =
        Smooth(u => u == 0 ? 0 : u * Math.Log(u), u => u * Log(u), u => 1 + Math.Log(u), u => 1 / u);

    public static Shape SoftMaximum { get; } = new(
        u => u.Max() + Math.Log(u.Sum(one => Math.Exp(one - u.Max()))), u => Log(Sum(u.Select(Exp))), random =>
        {
            double[] at = random.Uniforms(3, -1, 1);
            return (at, [.. at.Select(one => Math.Exp(one) / at.Sum(Math.Exp))]);
        });

    public static Shape Absolute { get; } = new(u => Math.Abs(u[0]), u => Abs(u[0]), random => ([0], random.Uniforms(1, -0.9, 0.9)));

    public static Shape Maximum { get; } = new(u => Math.Max(u[0], u[1]), u => Max(u[0], u[1]), random =>
    {
        double share = 0.1 + 0.8 * random.NextDouble();
        return ([0, 0], [share, 1 - share]);
    });

    /// <summary>One in three is planted at its apex.</summary>
    public static Shape Length { get; } = new(u => double.Hypot(u[0], u[1]), u => Norm(u), random =>
    {
        var (sine, cosine) = Math.SinCos(2 * Math.PI * random.NextDouble());
        return random.Next(3) == 0 ? ([0, 0], [sine / 2, cosine / 2]) : ([sine, cosine], [sine, cosine]);
    });

    /// <summary>The derivatives of a smooth shape of one argument, for callbacks.</summary>
    public (Func<double, double> First, Func<double, double> Second) Derivatives { get; private init; }

    private static Shape Smooth(
        Func<double, double> value, Func<Expression, Expression> formula, Func<double, double> first, Func<double, double> second)
    {
        (double[], double[]) Plant(Random random)
        {
            double at = 2 * random.NextDouble() - 1;
            return ([at], [first(at)]);
        }

        return new(u => value(u[0]), u => formula(u[0]), Plant) { Derivatives = (first, second) };
    }
}
