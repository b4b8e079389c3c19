using System.Runtime.CompilerServices;

namespace HpcNlp.Modeling;

/// <summary>The first and second partial derivatives of an operator by its operands a and b.</summary>
internal readonly record struct Partials(double A, double AA, double B = 0, double AB = 0, double BB = 0);

/// <summary>The value and the derivatives of each operator that has one or two operands.</summary>
internal static class Calculus
{
    public static bool IsUnary(this Operator op) => op >= Operator.Square;

    public static bool IsComparison(this Operator op) => op is Operator.Less or Operator.LessOrEqual or Operator.Equal;

    /// <summary>
    /// The value, or NaN at a pole or an overflow. An infinity could vanish again, as in 1 / (1 + 1/x), and take the true slope with
    /// it, so that a point where the model is undefined would pass for stationary.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Value(Operator op, double a, double b) =>
        Arithmetic(op, a, b) is var value && double.IsFinite(value) ? value : double.NaN;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Arithmetic(Operator op, double a, double b) => op switch
    {
        Operator.Multiply or Operator.Scale => a * b,
        Operator.Divide => a / b,
        Operator.Power or Operator.ConstantPower => Math.Pow(a, b),
        Operator.Atan2 => Math.Atan2(a, b),
        Operator.Min => Math.Min(a, b),
        Operator.Max => Math.Max(a, b),
        Operator.When => a == 0 ? 0 : double.IsNaN(a) ? a : b,
        Operator.Less => Truth(a < b, a >= b),
        Operator.LessOrEqual => Truth(a <= b, a > b),
        Operator.Equal => Truth(a == b, a < b || a > b),
        Operator.Square => a * a,
        Operator.Reciprocal => 1 / a,
        Operator.SmallPower => Repeat(a, (int)b),
        Operator.Sqrt => Math.Sqrt(a),
        Operator.Abs => Math.Abs(a),
        Operator.Exp => Math.Exp(a),
        Operator.Log => Math.Log(a),
        Operator.Sin => Math.Sin(a),
        Operator.Cos => Math.Cos(a),
        Operator.Tan => Math.Tan(a),
        Operator.Asin => Math.Asin(a),
        Operator.Acos => Math.Acos(a),
        Operator.Atan => Math.Atan(a),
        Operator.Sinh => Math.Sinh(a),
        Operator.Cosh => Math.Cosh(a),
        Operator.Tanh => Math.Tanh(a),
        Operator.Asinh => Math.Asinh(a),
        Operator.Acosh => Math.Acosh(a),
        _ => Math.Atanh(a),
    };

    /// <summary>The derivatives of an operator with one operand, given its exponent k, if any, and its value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Partials UnaryPartials(Operator op, double a, double k, double value)
    {
        double t;
        return op switch
        {
            Operator.Square => new(2 * a, 2),
            Operator.Reciprocal => new(t = -value * value, -2 * t * value),
            Operator.Scale => new(k, 0),
            Operator.SmallPower => new((t = k * Repeat(a, (int)k - 2)) * a, (k - 1) * t),
            Operator.ConstantPower => PowerByBase(a, k, value),
            Operator.Sqrt => new(t = 0.5 / value, -2 * t * t * t),
            Operator.Abs => new(a < 0 ? -1 : 1, 0),
            Operator.Exp => new(value, value),
            Operator.Log => new(t = 1 / a, -t * t),
            Operator.Sin => new(Math.Cos(a), -value),
            Operator.Cos => new(-Math.Sin(a), -value),
            Operator.Tan => new(t = 1 + value * value, 2 * value * t),
            Operator.Asin => new(t = 1 / Math.Sqrt(1 - a * a), a * t * t * t),
            Operator.Acos => new(t = -1 / Math.Sqrt(1 - a * a), a * t * t * t),
            Operator.Atan => new(t = 1 / (1 + a * a), -2 * a * t * t),
            Operator.Sinh => new(Math.Cosh(a), value),
            Operator.Cosh => new(Math.Sinh(a), value),
            Operator.Tanh => new(t = 1 - value * value, -2 * value * t),
            Operator.Asinh => new(t = 1 / Math.Sqrt(a * a + 1), -a * t * t * t),
            Operator.Acosh => new(t = 1 / Math.Sqrt(a * a - 1), -a * t * t * t),
            _ => new(t = 1 / (1 - a * a), 2 * a * t * t),
        };
    }

    /// <summary>The derivatives of an operator with two operands, given its value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Partials BinaryPartials(Operator op, double a, double b, double value)
    {
        double t;
        return op switch
        {
            Operator.Multiply => new(b, 0, a, 1),
            Operator.Divide => new(t = 1 / b, 0, -value * t, -t * t, 2 * value * t * t),
            Operator.Power => PowerByBoth(a, b, value),
            Operator.Atan2 => new(
                b * (t = 1 / (a * a + b * b)), -2 * a * b * t * t, -a * t, (a * a - b * b) * t * t, 2 * a * b * t * t),
            Operator.Min or Operator.Max => value == a ? new(1, 0) : new(0, 0, 1),
            Operator.When => new(0, 0, a == 0 ? 0 : 1),
            _ => default,
        };
    }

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
