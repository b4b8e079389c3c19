using HpcNlp.Iterates;
using HpcNlp.Verdicts;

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

    internal Iterate Iterate { get; init; }

    internal Scales Scales { get; init; }

    /// <summary>One of the <see cref="Quantities"/>, or NaN if the method has none of that name.</summary>
    internal double Quantity(string name) => QuantityNames.IndexOf(name) is >= 0 and var k ? Quantities[k] : double.NaN;

    /// <summary>Copies the state in the user's units.</summary>
    internal IterationState Copy()
    {
        (int n, int m) = (Iterate.X.Length, Iterate.Constraints.Length);
        var state = new IterationState(X.ToArray(), new double[m], new double[m], new double[n], new double[n]);
        Scales.UnscaleConstraints(Iterate.Constraints, state.Constraints);
        Scales.UnscaleMultipliers(Iterate.Multipliers, state.Multipliers);
        Scales.UnscaleSlopes(Iterate.BoundMultipliers, state.BoundMultipliers);
        Iterate.LagrangianGradient(Iterate.Multipliers, state.LagrangianGradient);
        Scales.UnscaleSlopes(state.LagrangianGradient, state.LagrangianGradient);
        return state;
    }
}
