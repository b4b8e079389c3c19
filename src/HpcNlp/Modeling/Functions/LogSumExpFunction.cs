namespace HpcNlp.Modeling.Functions;

/// <summary>log Σ exp(aᵢ), with the largest argument taken out so that nothing overflows.</summary>
internal sealed class LogSumExpFunction() : Callable(nameof(Expression.LogSumExp))
{
    /// <summary>With at most so many arguments, the whole Hessian is cheap.</summary>
    public const int Short = 64;

    public static LogSumExpFunction Instance { get; } = new();

    public override double Value(ReadOnlySpan<double> arguments)
    {
        var (largest, rest) = Split(arguments);
        return largest + SpecialFunctions.Log1p(rest);
    }

    public override void WriteGradient(ReadOnlySpan<double> arguments, Span<double> gradient)
    {
        var (largest, rest) = Split(arguments);
        for (int i = 0; i < arguments.Length; i++)
        {
            gradient[i] = Math.Exp(arguments[i] - largest) / (1 + rest);
        }
    }

    /// <summary>diag(p) − ppᵀ for the gradient p. Each diagonal entry is the sum of the others in its row, which does not cancel.</summary>
    public override void WriteHessian(ReadOnlySpan<double> arguments, Span<double> hessian)
    {
        int k = arguments.Length;
        Span<double> shares = k <= Short ? stackalloc double[k] : new double[k];
        WriteGradient(arguments, shares);
        for (int i = 0; i < k; i++)
        {
            for (int j = i + 1; j < k; j++)
            {
                double product = shares[i] * shares[j];
                hessian[i * k + j] = -product;
                hessian[i * k + i] += product;
                hessian[j * k + j] += product;
            }
        }
    }

    /// <summary>The largest argument, and the sum of exp(aᵢ − largest) over the others.</summary>
    private static (double Largest, double Others) Split(ReadOnlySpan<double> arguments)
    {
        int top = 0;
        for (int i = 1; i < arguments.Length; i++)
        {
            top = arguments[i] > arguments[top] ? i : top;
        }

        double rest = 0;
        for (int i = 0; i < arguments.Length; i++)
        {
            rest += i == top ? 0 : Math.Exp(arguments[i] - arguments[top]);
        }

        return (arguments[top], rest);
    }
}
