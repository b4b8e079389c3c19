using HpcNlp.Modeling.Functions;

namespace HpcNlp;

/// <summary>A function of your own, to use inside formulas. The rest of the model keeps its exact derivatives.</summary>
/// <remarks>
/// Each derivative is optional, and finite differences of this function alone stand in. The function must give the same value for
/// the same arguments, and NaN where it is undefined. Threads that share a model call it at the same time.
/// </remarks>
public sealed class CustomFunction
{
    private readonly Callable callable;
    private readonly int arity;

    /// <summary>Creates a function of one argument.</summary>
    /// <param name="name">What formulas and messages call it.</param>
    /// <param name="value">Computes the function.</param>
    /// <param name="derivative">Computes its first derivative.</param>
    /// <param name="secondDerivative">Computes its second.</param>
    public CustomFunction(
        string name, Func<double, double> value, Func<double, double>? derivative = null, Func<double, double>? secondDerivative = null)
        : this(name, 1, a => value(a[0]), Writer(derivative), Writer(secondDerivative)) => ArgumentNullException.ThrowIfNull(value);

    /// <summary>Creates a function of k arguments.</summary>
    /// <param name="name">What formulas and messages call it.</param>
    /// <param name="argumentCount">k.</param>
    /// <param name="value">Computes the function.</param>
    /// <param name="gradient">Writes its k first derivatives into the second argument.</param>
    /// <param name="hessian">Writes the upper triangle of its k × k Hessian, row by row, into the second argument.</param>
    public CustomFunction(
        string name, int argumentCount, Func<ReadOnlySpan<double>, double> value,
        Action<ReadOnlySpan<double>, Span<double>>? gradient = null, Action<ReadOnlySpan<double>, Span<double>>? hessian = null)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(argumentCount);
        ArgumentNullException.ThrowIfNull(value);
        callable = new CustomCallable(name, argumentCount, value, gradient, hessian);
        arity = argumentCount;
    }

    private CustomFunction(CubicSpline spline) => (callable, arity) = (spline, 1);

    /// <summary>A smooth function through a table: the natural cubic spline, which goes on in a straight line beyond each end.</summary>
    /// <param name="name">What formulas and messages call it.</param>
    /// <param name="knots">The arguments of the table, in increasing order. They are copied.</param>
    /// <param name="values">The value at each knot.</param>
    public static CustomFunction Interpolate(string name, ReadOnlySpan<double> knots, ReadOnlySpan<double> values)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        return new CustomFunction(new CubicSpline(name, knots, values));
    }

    /// <summary>The function of these arguments.</summary>
    public Expression Of(params ReadOnlySpan<Expression> arguments) => arguments.Length == arity && arguments.ToArray() is var operands
        ? new CallExpression((callable as CustomCallable)?.For(operands) ?? callable, operands)
        : throw new ArgumentException($"{callable.Name} takes {arity} arguments, and was given {arguments.Length}.", nameof(arguments));

    /// <summary>The name.</summary>
    public override string ToString() => callable.Name;

    private static Action<ReadOnlySpan<double>, Span<double>>? Writer(Func<double, double>? function) =>
        function is null ? null : (arguments, result) => result[0] = function(arguments[0]);
}
