namespace HpcNlp.Steps;

/// <summary>The convex, differentiable terms φᵢ of a merit function M = f + Σ φᵢ(cᵢ).</summary>
internal interface ISmoothPenalty
{
    /// <summary>φᵢ, φᵢ′ and φᵢ″ at a value of cᵢ. At a minimum of M, −φᵢ′ estimates the multiplier yᵢ.</summary>
    (double Cost, double Slope, double Curvature) At(int row, double value);
}
