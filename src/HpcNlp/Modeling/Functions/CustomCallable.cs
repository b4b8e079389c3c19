using HpcNlp.Problems.Differences;

namespace HpcNlp.Modeling.Functions;

/// <summary>A user's function, with differences for the derivatives that it lacks. Each evaluator binds its own.</summary>
/// <remarks>The steps start afresh at each call, so that a derivative depends on the arguments alone.</remarks>
internal sealed class CustomCallable(
    string name, int arity, Func<ReadOnlySpan<double>, double> value,
    Action<ReadOnlySpan<double>, Span<double>>? givenGradient, Action<ReadOnlySpan<double>, Span<double>>? givenHessian,
    Expression[]? operands = null, ModelData? data = null)
    : Callable(name), IColumnWriter
{
    private readonly double[] units = new double[arity];
    private readonly double[] columns = new double[arity * arity];
    private readonly (double, double)[] ranges = [.. Enumerable.Repeat(Ranges.All, arity)];
    private (int, int) stamp = (-1, 0);

    /// <summary>Its bounds are what the arguments can reach within the bounds on x. Differences also turn away from a NaN.</summary>
    private CallbackProblem Domain => field ??= new CallbackProblem(units, value);

    private AdaptiveDifferences OfValue => field ??= new AdaptiveDifferences(arity, 1);

    private AdaptiveDifferences OfGradient => field ??= new AdaptiveDifferences(arity, arity);

    private VectorFunction ValueFunction => field ??= (x, result) => result[0] = value(x);

    private VectorFunction GradientFunction => field ??= WriteGradient;

    private double[] Centre => field ??= new double[arity];

    /// <summary>A copy that differences the gradient, since doing so takes differences of the value meanwhile.</summary>
    private CustomCallable Outer => field ??= new CustomCallable(Name, arity, value, givenGradient, givenHessian, operands, data);

    /// <summary>The function for one call. One that takes differences must know its operands, and so is shared with no other.</summary>
    public Callable For(Expression[] arguments) => givenGradient is not null && givenHessian is not null
        ? this
        : new CustomCallable(Name, arity, value, givenGradient, givenHessian, arguments);

    public override Callable Bind(ModelData data) => new CustomCallable(Name, arity, value, givenGradient, givenHessian, operands, data);

    public override double Value(ReadOnlySpan<double> arguments) => Vectors.AreFinite(arguments) ? value(arguments) : double.NaN;

    public override void WriteGradient(ReadOnlySpan<double> arguments, Span<double> gradient)
    {
        gradient.Fill(Vectors.AreFinite(arguments) ? 0 : double.NaN);
        if (double.IsNaN(gradient[0]))
        {
            return;
        }

        if (givenGradient is not null)
        {
            givenGradient(arguments, gradient);
            return;
        }

        Differentiate(OfValue, ValueFunction, arguments, [value(arguments)]);
        for (int j = 0; j < arity; j++)
        {
            gradient[j] = columns[j * arity];
        }
    }

    public override void WriteHessian(ReadOnlySpan<double> arguments, Span<double> hessian)
    {
        if (!Vectors.AreFinite(arguments))
        {
            return;
        }

        if (givenHessian is not null)
        {
            givenHessian(arguments, hessian);
            return;
        }

        WriteGradient(arguments, Centre);
        Outer.Differentiate(OfGradient, GradientFunction, arguments, Centre);
        for (int i = 0; i < arity; i++)
        {
            for (int j = i; j < arity; j++)
            {
                hessian[i * arity + j] = (Outer.columns[i * arity + j] + Outer.columns[j * arity + i]) / 2;
            }
        }
    }

    void IColumnWriter.SetColumn(int variable, ReadOnlySpan<double> derivatives) => derivatives.CopyTo(columns.AsSpan(variable * arity));

    private void Differentiate(
        AdaptiveDifferences differences, VectorFunction function, ReadOnlySpan<double> x, ReadOnlySpan<double> values)
    {
        // An argument that is tiny by chance must still allow a step that shows. The step then shortens itself if it has to.
        const double LeastUnit = 1e-3;
        for (int j = 0; j < arity; j++)
        {
            units[j] = Math.Max(Math.Abs(x[j]), LeastUnit);
            if (operands is not null && data is not null && stamp != (data.Version, data.Solves))
            {
                ranges[j] = Ranges.Of(operands[j], data);
            }

            // Data need no derivative. Rounding may leave any other argument just outside its range.
            var (least, most) = operands?[j].Holds(Contents.Variables) == false ? (x[j], x[j]) : ranges[j];
            (Domain.Lower[j], Domain.Upper[j]) = (Math.Min(least, x[j]), Math.Max(most, x[j]));
        }

        stamp = (data?.Version ?? 0, data?.Solves ?? 0);
        Array.Clear(columns);
        differences.Reset();
        differences.Differentiate(new BlackBox(function), Domain, x, values, units, this);
    }
}
