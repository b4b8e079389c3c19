namespace HpcNlp.Modeling.Functions;

/// <summary>A function of any number k of arguments that a tape calls. Unless it says otherwise, threads may share it.</summary>
internal abstract class Callable(string name)
{
    /// <summary>What formulas and messages call it.</summary>
    public string Name => name;

    /// <summary>The function for one evaluator, which has these data in the model's columns.</summary>
    public virtual Callable Bind(double[][] columns) => this;

    public abstract double Value(ReadOnlySpan<double> arguments);

    public abstract void WriteGradient(ReadOnlySpan<double> arguments, Span<double> gradient);

    /// <summary>Writes the upper triangle of the k × k Hessian, which arrives filled with zeros.</summary>
    public abstract void WriteHessian(ReadOnlySpan<double> arguments, Span<double> hessian);
}
