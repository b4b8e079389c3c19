using System.Runtime.CompilerServices;
using static HpcNlp.Support.SpecialFunctions;

namespace HpcNlp.Modeling;

/// <summary>The first and second partial derivatives of an operator by its operands a and b.</summary>
internal readonly record struct Partials(double A, double AA, double B = 0, double AB = 0, double BB = 0);

/// <summary>All that is known of an operator with one or two operands.</summary>
/// <param name="Operator">Which it is.</param>
/// <param name="Arity">How many operands it has. With one, b is its number k, if it has any.</param>
/// <param name="Value">Its value, from a and b.</param>
/// <param name="Partials">Its derivatives, from a, b and its value.</param>
internal sealed record Operation(
    Operator Operator, int Arity, Func<double, double, double> Value, Func<double, double, double, Partials> Partials)
{
    /// <summary>The derivatives at a point where none vanishes by chance. They show which ones are always 0.</summary>
    public Partials Shape { get; init; } = Partials(0.3, 0.7, 0.9);
}

/// <summary>The one table of the operators that have one or two operands.</summary>
internal static class OperatorTable
{
    private static readonly Operation?[] Rows = Index(
    [
        new(Operator.Multiply, 2, (a, b) => a * b, (a, b, _) => new(b, 0, a, 1)),
        new(Operator.Weigh, 2, (a, b) => a * b, (a, b, _) => new(b, 0, a, 1)),
        new(Operator.Divide, 2, (a, b) => a / b, (_, b, v) => Quotient(1 / b, v)),
        new(Operator.Power, 2, Math.Pow, PowerByBoth),
        new(Operator.Atan2, 2, Math.Atan2, (a, b, _) => Angle(a, b, 1 / (a * a + b * b))),
        new(Operator.Min, 2, Math.Min, (a, _, v) => v == a ? new(1, 0) : new(0, 0, 1)),
        new(Operator.Max, 2, Math.Max, (a, _, v) => v == a ? new(1, 0) : new(0, 0, 1)),
        new(Operator.When, 2, (a, b) => a == 0 ? 0 : double.IsNaN(a) ? a : b, (a, _, _) => new(0, 0, a == 0 ? 0 : 1)),
        new(Operator.Less, 2, (a, b) => Truth(a < b, a >= b), (_, _, _) => default),
        new(Operator.LessOrEqual, 2, (a, b) => Truth(a <= b, a > b), (_, _, _) => default),
        new(Operator.Equal, 2, (a, b) => Truth(a == b, a < b || a > b), (_, _, _) => default),

        new(Operator.Square, 1, (a, _) => a * a, (a, _, _) => new(2 * a, 2)),
        new(Operator.Reciprocal, 1, (a, _) => 1 / a, (_, _, v) => new(-v * v, 2 * v * v * v)),
        new(Operator.Scale, 1, (a, k) => a * k, (_, k, _) => new(k, 0)),
        new(Operator.SmallPower, 1, (a, k) => Repeat(a, (int)k), (a, k, _) => Monomial(a, k, k * Repeat(a, (int)k - 2))),
        new(Operator.ConstantPower, 1, Math.Pow, PowerByBase),
        new(Operator.Sqrt, 1, (a, _) => Math.Sqrt(a), (_, _, v) => Cubic(0.5 / v, -2)),
        new(Operator.Abs, 1, (a, _) => Math.Abs(a), (a, _, _) => new(a < 0 ? -1 : 1, 0)),
        new(Operator.Exp, 1, (a, _) => Math.Exp(a), (_, _, v) => new(v, v)),
        new(Operator.Log, 1, (a, _) => Math.Log(a), (a, _, _) => Quadratic(1 / a, -1)),
        new(Operator.Sin, 1, (a, _) => Math.Sin(a), (a, _, v) => new(Math.Cos(a), -v)),
        new(Operator.Cos, 1, (a, _) => Math.Cos(a), (a, _, v) => new(-Math.Sin(a), -v)),
        new(Operator.Tan, 1, (a, _) => Math.Tan(a), (_, _, v) => Linear(1 + v * v, 2 * v)),
        new(Operator.Asin, 1, (a, _) => Math.Asin(a), (a, _, _) => Cubic(1 / Math.Sqrt(1 - a * a), a)),
        new(Operator.Acos, 1, (a, _) => Math.Acos(a), (a, _, _) => Cubic(-1 / Math.Sqrt(1 - a * a), a)),
        new(Operator.Atan, 1, (a, _) => Math.Atan(a), (a, _, _) => Quadratic(1 / (1 + a * a), -2 * a)),
        new(Operator.Sinh, 1, (a, _) => Math.Sinh(a), (a, _, v) => new(Math.Cosh(a), v)),
        new(Operator.Cosh, 1, (a, _) => Math.Cosh(a), (a, _, v) => new(Math.Sinh(a), v)),
        new(Operator.Tanh, 1, (a, _) => Math.Tanh(a), (_, _, v) => Linear(1 - v * v, -2 * v)),
        new(Operator.Asinh, 1, (a, _) => Math.Asinh(a), (a, _, _) => Cubic(1 / Math.Sqrt(a * a + 1), -a)),
        new(Operator.Acosh, 1, (a, _) => Math.Acosh(a), (a, _, _) => Cubic(1 / Math.Sqrt(a * a - 1), -a)),
        new(Operator.Atanh, 1, (a, _) => Math.Atanh(a), (a, _, _) => Quadratic(1 / (1 - a * a), 2 * a)),
        new(Operator.Erf, 1, (a, _) => Erf(a), (a, _, _) => Linear(ErfSlope * Gaussian(a, 1), -2 * a)),
        new(Operator.NormalCdf, 1, (a, _) => NormalCdf(a), (a, _, _) => Linear(NormalPeak * Gaussian(a, 0.5), -a)),
        new(Operator.Log1p, 1, (a, _) => Log1p(a), (a, _, _) => Quadratic(1 / (1 + a), -1)),
        new(Operator.Expm1, 1, (a, _) => Expm1(a), (a, _, _) => Linear(Math.Exp(a), 1)),
        new(Operator.Softplus, 1, (a, _) => Softplus(a), (a, _, _) => Linear(Logistic(a), Logistic(-a))),
        new(Operator.LogGamma, 1, (a, _) => LogGamma(a), (a, _, _) => Polygammas(a) is var (first, second) ? new(first, second) : default),
        new(Operator.XLogX, 1, (a, _) => a == 0 ? 0 : a * Math.Log(a), (a, _, _) => new(1 + Math.Log(a), 1 / a)),
        Robust(Operator.Huber, LossKind.Huber),
        Robust(Operator.SoftL1, LossKind.SoftL1),
        Robust(Operator.Cauchy, LossKind.Cauchy),
        Robust(Operator.Arctan, LossKind.Arctan),
        RobustBlock(Operator.BlockHuber, LossKind.Huber),
        RobustBlock(Operator.BlockSoftL1, LossKind.SoftL1),
        RobustBlock(Operator.BlockCauchy, LossKind.Cauchy),
        RobustBlock(Operator.BlockArctan, LossKind.Arctan),
    ]);

    /// <summary>The row of an operator; or null for one that the evaluator knows itself.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Operation? Find(Operator op) => Rows[(int)op];

    public static Operation Of(Operator op) => Find(op) ?? throw new InvalidOperationException($"{op} is not in the table of operators.");

    public static bool IsUnary(this Operator op) => Find(op) is { Arity: 1 };

    public static bool IsKink(this Operator op) => op is Operator.Abs or Operator.Max or Operator.Min;

    /// <summary>Whether its second operand is a number that the node holds.</summary>
    public static bool HasNumber(this Operator op) =>
        op is Operator.SmallPower or Operator.ConstantPower or Operator.Huber or Operator.SoftL1 or Operator.Cauchy or Operator.Arctan
        || op.AsBlockLoss(1) is not null;

    /// <summary>The loss that an operator is, with its number for the scale; or null.</summary>
    public static Loss? AsLoss(this Operator op, double scale) => op switch
    {
        Operator.Square => Loss.Squares,
        Operator.Huber => new Loss(LossKind.Huber, scale),
        Operator.SoftL1 => new Loss(LossKind.SoftL1, scale),
        Operator.Cauchy => new Loss(LossKind.Cauchy, scale),
        Operator.Arctan => new Loss(LossKind.Arctan, scale),
        _ => null,
    };

    /// <summary>The same for the loss of a block.</summary>
    public static Loss? AsBlockLoss(this Operator op, double scale) => op switch
    {
        Operator.BlockHuber => new Loss(LossKind.Huber, scale),
        Operator.BlockSoftL1 => new Loss(LossKind.SoftL1, scale),
        Operator.BlockCauchy => new Loss(LossKind.Cauchy, scale),
        Operator.BlockArctan => new Loss(LossKind.Arctan, scale),
        _ => null,
    };

    public static Operator Of(Loss loss, bool isBlock = false) => loss.Kind switch
    {
        LossKind.Huber => isBlock ? Operator.BlockHuber : Operator.Huber,
        LossKind.SoftL1 => isBlock ? Operator.BlockSoftL1 : Operator.SoftL1,
        LossKind.Cauchy => isBlock ? Operator.BlockCauchy : Operator.Cauchy,
        LossKind.Arctan => isBlock ? Operator.BlockArctan : Operator.Arctan,
        _ => Operator.Square,
    };

    public static bool IsComparison(this Operator op) => op is Operator.Less or Operator.LessOrEqual or Operator.Equal;

    /// <summary>
    /// The value, or NaN at a pole or an overflow. An infinity could vanish again, as in 1 / (1 + 1/x), and take the true slope with
    /// it, so that a point where the model is undefined would pass for stationary.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Evaluate(this Operation operation, double a, double b) =>
        operation.Value(a, b) is var value && double.IsFinite(value) ? value : double.NaN;

    private static Operation?[] Index(ReadOnlySpan<Operation> operations)
    {
        var rows = new Operation?[byte.MaxValue + 1];
        foreach (Operation operation in operations)
        {
            rows[(int)operation.Operator] = operation;
        }

        return rows;
    }

    private static Operation Robust(Operator op, LossKind kind) => new(
        op, 1, (a, k) => new Loss(kind, k).Value(a), (a, k, _) => new(2 * a * new Loss(kind, k).Weight(a), new Loss(kind, k).Curvature(a)));

    private static Operation RobustBlock(Operator op, LossKind kind) => new(
        op, 1, (a, k) => new Loss(kind, k).Value(Math.Sqrt(a)),
        (a, k, _) => new(new Loss(kind, k).Weight(Math.Sqrt(a)), new Loss(kind, k).WeightSlope(Math.Sqrt(a))))
    { Shape = new(1, 1) };

    // A first derivative t, and a second that is a multiple of t, t² or t³.
    private static Partials Linear(double t, double multiple) => new(t, multiple * t);

    private static Partials Quadratic(double t, double multiple) => new(t, multiple * t * t);

    private static Partials Cubic(double t, double multiple) => new(t, multiple * t * t * t);

    /// <summary>Of aᵏ, given t = kaᵏ⁻².</summary>
    private static Partials Monomial(double a, double k, double t) => new(t * a, (k - 1) * t);

    /// <summary>Of a / b, given t = 1 / b.</summary>
    private static Partials Quotient(double t, double value) => new(t, 0, -value * t, -t * t, 2 * value * t * t);

    /// <summary>Of atan2(a, b), given t = 1 / (a² + b²).</summary>
    private static Partials Angle(double a, double b, double t) =>
        new(b * t, -2 * a * b * t * t, -a * t, (a * a - b * b) * t * t, 2 * a * b * t * t);

    /// <summary>A comparison with NaN neither holds nor fails, and stays NaN.</summary>
    private static double Truth(bool holds, bool fails) => holds ? 1 : fails ? 0 : double.NaN;

    private static double Repeat(double a, int count)
    {
        var product = a;
        while (--count > 0)
        {
            product *= a;
        }

        return product;
    }

    private static Partials PowerByBase(double a, double b, double value)
    {
        if (a == 0)
        {
            return new(b == 0 ? 0 : b * Math.Pow(0, b - 1), b is 0 or 1 ? 0 : b * (b - 1) * Math.Pow(0, b - 2));
        }

        var slope = b * value / a;
        return new(slope, (b - 1) * slope / a);
    }

    private static Partials PowerByBoth(double a, double b, double value)
    {
        var byBase = PowerByBase(a, b, value);
        if (a == 0)
        {
            // 0ᵇ is 0 for every b > 0, although log 0 is infinite.
            return byBase with { AB = b > 1 ? 0 : double.NegativeInfinity };
        }

        var log = Math.Log(a);
        return byBase with { B = value * log, AB = value / a * (1 + b * log), BB = value * log * log };
    }
}
