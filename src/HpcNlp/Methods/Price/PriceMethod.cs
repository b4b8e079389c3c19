using HpcNlp.Methods;
using HpcNlp.Methods.Price;

namespace HpcNlp;

/// <summary>Algorithm A of Price (1993): SQP on Φ = f + μθ + ½νθ², with θ the largest violation. Defaults are the paper's.</summary>
public sealed record PriceMethod : Method
{
    /// <inheritdoc/>
    public override string Name => "price";

    /// <summary>The first μ.</summary>
    public double FirstLinearPenalty { get; init => field = Require.Positive(value); } = 1;

    /// <summary>The first ν.</summary>
    public double FirstQuadraticPenalty { get; init => field = Require.NotNegative(value); } = 1;

    /// <summary>ρ: the share of the predicted decrease that a step must achieve.</summary>
    public double SufficientDecrease { get; init => field = Require.Between(value, 0, 0.5); } = 0.02;

    /// <summary>θ_crossover: up to this violation μ is raised, and above it ν.</summary>
    public double Crossover { get; init => field = Require.Positive(value); } = 1;

    /// <summary>θ_cap: above this violation, a step may not raise the linearized one.</summary>
    public double ViolationCap { get; init => field = Require.Positive(value); } = 100;

    /// <summary>κ₁: μ is raised when it is below this multiple of ‖λ‖₁.</summary>
    public double LinearMargin { get; init => field = Require.Between(value, 1, double.PositiveInfinity); } = 1.2;

    /// <summary>κ₂: the multiple of ‖λ‖₁ that μ is raised to.</summary>
    public double LinearTarget { get; init => field = Require.Between(value, 1, double.PositiveInfinity); } = 1.5;

    /// <summary>κ₃: ν is raised when μ + νθ is below this multiple of ‖λ‖₁.</summary>
    public double QuadraticMargin { get; init => field = Require.Between(value, 1, double.PositiveInfinity); } = 1.2;

    /// <summary>κ₄: the multiple of ‖λ‖₁ that μ + νθ is raised to.</summary>
    public double QuadraticTarget { get; init => field = Require.Between(value, 1, double.PositiveInfinity); } = 4;

    /// <summary>M_bound in (14), as a multiple of max(1, |xⱼ|). The paper asks only that it be large.</summary>
    public double StepBound { get; init => field = Require.Positive(value); } = 1e6;

    internal override IStrategy CreateStrategy(PartFactory parts) => new SingleAttempt(Name, new PriceDriver(parts, this));
}
