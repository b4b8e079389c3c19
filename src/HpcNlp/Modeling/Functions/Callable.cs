namespace HpcNlp.Modeling.Functions;

/// <summary>A function of any number k of arguments that a tape calls. Unless it says otherwise, threads may share it.</summary>
internal abstract class Callable(string name)
{
    /// <summary>What formulas and messages call it.</summary>
    public string Name => name;

    /// <summary>The function for one evaluator, which has these data.</summary>
    public virtual Callable Bind(ModelData data) => this;

    public abstract double Value(ReadOnlySpan<double> arguments);

    public abstract void WriteGradient(ReadOnlySpan<double> arguments, Span<double> gradient);

    /// <summary>Writes the upper triangle of the k × k Hessian, which arrives filled with zeros.</summary>
    public abstract void WriteHessian(ReadOnlySpan<double> arguments, Span<double> hessian);

    /// <summary>Writes the value, and after it the gradient and the Hessian up to an order.</summary>
    public void WriteUpTo(int order, ReadOnlySpan<double> arguments, Span<double> results)
    {
        results.Clear();
        results[0] = Value(arguments) is var value && double.IsFinite(value) ? value : double.NaN;
        if (order > 0)
        {
            WriteGradient(arguments, results.Slice(1, arguments.Length));
        }

        if (order > 1)
        {
            WriteHessian(arguments, results[(1 + arguments.Length)..]);
        }
    }
}
