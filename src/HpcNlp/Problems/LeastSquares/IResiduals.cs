namespace HpcNlp.Problems.LeastSquares;

/// <summary>An objective that is a sum of losses of residuals r. Each row is weighted by the ω of its <see cref="Loss"/>.</summary>
internal interface IResiduals
{
    int Count { get; }

    /// <summary>
    /// Whether they are like those of a curve through data: more than the variables, and each depending on many of those.
    /// </summary>
    bool IsFit { get; }

    /// <summary>Adds the rows √ωᵢ∇rᵢ at x to a factor.</summary>
    void AddRows(ReadOnlySpan<double> x, ResidualFactor factor);

    /// <summary>Writes r at x.</summary>
    ResidualTally Write(ReadOnlySpan<double> x, Span<double> residuals);
}
