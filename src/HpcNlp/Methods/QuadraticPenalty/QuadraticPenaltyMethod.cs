using HpcNlp.Methods;
using HpcNlp.Methods.QuadraticPenalty;

namespace HpcNlp;

/// <summary>The quadratic penalty method: minimize Q = f + Σ violationᵢ² / 2μ, ever more exactly, as μ falls to 0.</summary>
/// <remarks>It uses exact Hessians where there are any.</remarks>
public sealed record QuadraticPenaltyMethod : Method
{
    /// <inheritdoc/>
    public override string Name => "quadratic-penalty";

    /// <summary>The first μ. A smaller one is a stronger penalty.</summary>
    public double FirstHomotopyParameter { get; init => field = Require.Positive(value); } = 1;

    /// <summary>The first ε: a minimization ends when ‖∇Q‖∞ ≤ ε max(1, ‖∇f‖∞).</summary>
    public double FirstInnerTolerance { get; init => field = Require.Positive(value); } = 0.01;

    /// <summary>What μ and ε are multiplied by after each minimization.</summary>
    public double Reduction { get; init => field = Require.Between(value, 0, 1); } = 0.1;

    internal override StorageNeed Storage => StorageNeed.Either;

    internal override IStrategy CreateStrategy(PartFactory parts) => new SingleAttempt(Name, new QuadraticPenaltyDriver(parts, this));
}
