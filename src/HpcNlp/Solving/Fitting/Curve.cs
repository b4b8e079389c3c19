namespace HpcNlp;

/// <summary>
/// Fits a curve y = f(t; b) to data in one call. For bounds, constraints or several columns, build a <see cref="Model"/>.
/// </summary>
/// <remarks>The result's <see cref="SolveResult.X"/> is b, and its <see cref="SolveResult.Fit"/> has the standard errors.</remarks>
public static class Curve
{
    /// <summary>Fits a formula, such as <c>(t, b) =&gt; b[0] * Exp(-b[1] * t)</c>, with exact derivatives.</summary>
    /// <param name="curve">Makes the formula from t and b. It is called once.</param>
    /// <param name="t">Where the data were measured.</param>
    /// <param name="y">What was measured.</param>
    /// <param name="start">A first guess of b.</param>
    /// <param name="weights">1/σ² for each point, or empty for equal weights.</param>
    /// <param name="loss">The square by default.</param>
    /// <param name="options">The solver's options.</param>
    /// <param name="cancellationToken">Ends the solve.</param>
    public static SolveResult Fit(
        Func<Expression, Variable[], Expression> curve, ReadOnlySpan<double> t, ReadOnlySpan<double> y, ReadOnlySpan<double> start,
        ReadOnlySpan<double> weights = default, Loss loss = default, SolverOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(curve);
        var model = new Model();
        var (times, values, weight) = AddData(model, t, y, weights);
        Variable[] b = model.AddVariables(start.Length, start: start, name: "b");
        model.MinimizeSquares(curve(times, b) - values, weight, loss);
        return Solver.Solve(model, options, cancellationToken);
    }

    /// <summary>Fits any C# function of t and b, with finite differences for its derivatives.</summary>
    /// <inheritdoc cref="Fit"/>
    public static SolveResult FitFunction(
        Func<double, ReadOnlySpan<double>, double> curve, ReadOnlySpan<double> t, ReadOnlySpan<double> y, ReadOnlySpan<double> start,
        ReadOnlySpan<double> weights = default, Loss loss = default, SolverOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(curve);
        var (times, values, _) = AddData(new Model(), t, y, weights);
        var problem = new LeastSquaresProblem(start, t.Length, (b, residuals) =>
        {
            for (int i = 0; i < residuals.Length; i++)
            {
                residuals[i] = curve(times.Data[i], b) - values.Data[i];
            }
        })
        { Loss = loss };
        if (!weights.IsEmpty)
        {
            weights.CopyTo(problem.Weights);
        }

        return Solver.Solve(problem, options, cancellationToken);
    }

    private static (Column Times, Column Values, Column? Weights) AddData(
        Model model, ReadOnlySpan<double> t, ReadOnlySpan<double> y, ReadOnlySpan<double> weights)
    {
        if (y.IsEmpty)
        {
            throw new ArgumentException("There are no data to fit.", nameof(y));
        }

        Column times = model.AddColumn(t, nameof(t)), values = model.AddColumn(y, nameof(y));
        Column? weight = weights.IsEmpty ? null : model.AddColumn(weights, nameof(weights));
        weight?.HoldWeights();
        _ = Expression.SumRows(times + values + (weight ?? values)); // checks that the lengths agree
        return (times, values, weight);
    }
}
