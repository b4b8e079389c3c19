using HpcNlp.Methods;
using HpcNlp.Methods.LiuYuan;

namespace HpcNlp;

/// <summary>Algorithm 5.6 of Liu and Yuan (2000): SQP whose subproblems are always consistent. Defaults are the paper's.</summary>
public sealed record LiuYuanMethod : Method
{
    /// <inheritdoc/>
    public override string Name => "liu-yuan";

    /// <summary>r₀: the first weight of the largest violation in the merit function.</summary>
    public double FirstPenalty { get; init => field = Require.Positive(value); } = 1;

    /// <summary>ρ: when r is raised, it becomes at least 2r + ρ.</summary>
    public double PenaltyIncrement { get; init => field = Require.Positive(value); } = 1;

    /// <summary>μ: the share of the predicted decrease that a step must achieve.</summary>
    public double SufficientDecrease { get; init => field = Require.Between(value, 0, 0.5); } = 0.1;

    /// <summary>β: what a step that fails is multiplied by.</summary>
    public double Backtracking { get; init => field = Require.Between(value, 0, 1); } = 0.5;

    /// <summary>ε in (6.10): an inequality with no more slack than this is nearly active.</summary>
    public double ActiveTolerance { get; init => field = Require.NotNegative(value); } = 1e-6;

    /// <summary>ε₁: up to this violation, steps get a second-order correction. With 0 they never do, as in Algorithm 2.1.</summary>
    public double CorrectionThreshold { get; init => field = Require.NotNegative(value); } = 1e-6;

    internal override IStrategy CreateStrategy(PartFactory parts) => new SingleAttempt(Name, new LiuYuanDriver(parts, this));
}
