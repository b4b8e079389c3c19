using HpcNlp.Modeling;

namespace HpcNlp;

public partial class Expression
{
    /// <summary>Up to this exponent, multiplying is faster than <see cref="Math.Pow"/> and about as accurate.</summary>
    private const int LargestSmallPower = 8;

    /// <summary>x².</summary>
    public static Expression Square(Expression x) => Apply(Operator.Square, x);

    /// <summary>The square root.</summary>
    public static Expression Sqrt(Expression x) => Apply(Operator.Sqrt, x);

    /// <summary>eˣ.</summary>
    public static Expression Exp(Expression x) => Apply(Operator.Exp, x);

    /// <summary>The natural logarithm.</summary>
    public static Expression Log(Expression x) => Apply(Operator.Log, x);

    /// <summary>The sine.</summary>
    public static Expression Sin(Expression x) => Apply(Operator.Sin, x);

    /// <summary>The cosine.</summary>
    public static Expression Cos(Expression x) => Apply(Operator.Cos, x);

    /// <summary>The tangent.</summary>
    public static Expression Tan(Expression x) => Apply(Operator.Tan, x);

    /// <summary>The inverse sine.</summary>
    public static Expression Asin(Expression x) => Apply(Operator.Asin, x);

    /// <summary>The inverse cosine.</summary>
    public static Expression Acos(Expression x) => Apply(Operator.Acos, x);

    /// <summary>The inverse tangent.</summary>
    public static Expression Atan(Expression x) => Apply(Operator.Atan, x);

    /// <summary>The hyperbolic sine.</summary>
    public static Expression Sinh(Expression x) => Apply(Operator.Sinh, x);

    /// <summary>The hyperbolic cosine.</summary>
    public static Expression Cosh(Expression x) => Apply(Operator.Cosh, x);

    /// <summary>The hyperbolic tangent.</summary>
    public static Expression Tanh(Expression x) => Apply(Operator.Tanh, x);

    /// <summary>The inverse hyperbolic sine.</summary>
    public static Expression Asinh(Expression x) => Apply(Operator.Asinh, x);

    /// <summary>The inverse hyperbolic cosine.</summary>
    public static Expression Acosh(Expression x) => Apply(Operator.Acosh, x);

    /// <summary>The inverse hyperbolic tangent.</summary>
    public static Expression Atanh(Expression x) => Apply(Operator.Atanh, x);

    /// <summary>The logarithm to base 10.</summary>
    public static Expression Log10(Expression x) => Log(x) / Math.Log(10);

    /// <summary>The angle of the point (x, y).</summary>
    public static Expression Atan2(Expression y, Expression x) => Apply(Operator.Atan2, y, x);

    /// <summary>x to the power y.</summary>
    public static Expression Pow(Expression x, Expression y)
    {
        ArgumentNullException.ThrowIfNull(x);
        ArgumentNullException.ThrowIfNull(y);
        return !y.IsConstant ? Apply(Operator.Power, x, y) : y.Number switch
        {
            -1 => Apply(Operator.Reciprocal, x),
            0 => 1,
            0.5 => Sqrt(x),
            1 => x,
            2 => Square(x),
            > 2 and <= LargestSmallPower when double.IsInteger(y.Number) => Raise(Operator.SmallPower, x, y.Number),
            _ => Raise(Operator.ConstantPower, x, y.Number),
        };
    }

    /// <summary>One of two expressions, as a condition holds or not. The other may be undefined there.</summary>
    public static Expression If(Relation condition, Expression whenTrue, Expression whenFalse)
    {
        ArgumentNullException.ThrowIfNull(condition);
        return Choose(condition.Truth, whenTrue, whenFalse);
    }
}
