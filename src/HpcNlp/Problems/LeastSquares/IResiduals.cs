namespace HpcNlp.Problems.LeastSquares;

/// <summary>A sparse matrix, row by row.</summary>
internal readonly record struct RowList(SparsePattern Pattern, double[] Values)
{
    public Span<double> Row(int row) => Values.AsSpan(Pattern.Starts[row], Pattern.Starts[row + 1] - Pattern.Starts[row]);
}

/// <summary>An objective that is a sum of losses of residuals r. Each row is weighted by the ω of its <see cref="Loss"/>.</summary>
internal interface IResiduals
{
    int Count { get; }

    /// <summary>
    /// Whether they are like those of a curve through data: more than the variables, and each depending on many of those.
    /// </summary>
    bool IsFit { get; }

    /// <summary>Whether any loss is other than the square.</summary>
    bool IsRobust { get; }

    /// <summary>The pattern that <see cref="Linearize"/> always has, if it has one.</summary>
    SparsePattern? Pattern { get; }

    /// <summary>Adds the rows √ωᵢ∇rᵢ at x to a factor.</summary>
    void AddRows(ReadOnlySpan<double> x, ResidualFactor factor);

    /// <summary>Those rows, or others with the same JᵀJ. The next call overwrites them.</summary>
    RowList Linearize(ReadOnlySpan<double> x);

    /// <summary>Writes r at x.</summary>
    ResidualTally Write(ReadOnlySpan<double> x, Span<double> residuals);
}
