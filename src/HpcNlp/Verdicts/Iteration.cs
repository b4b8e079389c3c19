namespace HpcNlp;

/// <summary>The state of a solve, as <see cref="SolverOptions.OnIteration"/> sees it. Copy any span that you want to keep.</summary>
public readonly ref struct Iteration
{
    /// <summary>0 for the starting point.</summary>
    public int Number { get; internal init; }

    /// <summary>The attempt that is running, as in <see cref="SolveResult.Attempt"/>.</summary>
    public string Attempt { get; internal init; }

    /// <inheritdoc cref="SolveResult.Evaluations"/>
    public int Evaluations { get; internal init; }

    /// <summary>The current point.</summary>
    public ReadOnlySpan<double> X { get; internal init; }

    /// <inheritdoc cref="SolveResult.Objective"/>
    public double Objective { get; internal init; }

    /// <inheritdoc cref="SolveResult.Violation"/>
    public double Violation { get; internal init; }

    /// <inheritdoc cref="SolveResult.Stationarity"/>
    public double Stationarity { get; internal init; }

    /// <summary>What the method calls its own quantities. They can change with the <see cref="Attempt"/>.</summary>
    public ReadOnlySpan<string> QuantityNames { get; internal init; }

    /// <summary>The method's own quantities, such as penalties and step lengths.</summary>
    public ReadOnlySpan<double> Quantities { get; internal init; }
}
