namespace HpcNlp.Problems.LeastSquares;

/// <summary>The sums over a fit's residuals from which its noise is estimated. ψ = ωr is the slope of half the loss.</summary>
/// <remarks>
/// The covariance of a robust fit is that of least squares with the variance Σψ² / (freedom × mean(ψ′)²), as in P. J. Huber's
/// Robust Statistics. An outlier then adds no more to it than to the fit.
/// </remarks>
internal struct ResidualTally
{
    private double squares, weights, slopes;

    /// <summary>The residuals that have a weight.</summary>
    public int Count { get; private set; }

    /// <summary>The mean of ω, by which it has shrunk JᵀJ.</summary>
    public readonly double MeanWeight => weights / Count;

    /// <summary>Takes some residuals, whose losses the objective multiplies by a factor.</summary>
    public void Add(ReadOnlySpan<double> residuals, Loss loss, double factor = 1)
    {
        Count += residuals.Length;
        if (loss.Kind == LossKind.Squares)
        {
            (squares, weights, slopes) =
                (squares + factor * Vectors.Dot(residuals, residuals), weights + residuals.Length, slopes + residuals.Length);
            return;
        }

        foreach (double r in residuals)
        {
            double weight = loss.Weight(r);
            squares += factor * (weight * r) * (weight * r);
            weights += weight;
            slopes += loss.Curvature(r) / 2;
        }
    }

    /// <summary>Takes a block of residuals that share a loss. Only along the block does its slope differ from ω.</summary>
    public void AddBlock(ReadOnlySpan<double> block, Loss loss, double factor = 1)
    {
        double length = Loss.Length(block), across = (block.Length - 1) * loss.Weight(length);
        Add([length], loss, factor);
        (Count, weights, slopes) = (Count + block.Length - 1, weights + across, slopes + across);
    }

    /// <summary>Takes back so many residuals that are 0 only because their weight is.</summary>
    public void Discount(int count) => (Count, weights, slopes) = (Count - count, weights - count, slopes - count);

    /// <summary>s². It is NaN with no degree of freedom, or if the loss rejects nearly everything.</summary>
    public readonly double Variance(int freedom) =>
        freedom > 0 && slopes > 0 ? squares / freedom * (Count / slopes) * (Count / slopes) : double.NaN;
}
