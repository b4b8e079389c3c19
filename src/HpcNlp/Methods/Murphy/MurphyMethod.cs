using HpcNlp.Methods;
using HpcNlp.Methods.Murphy;

namespace HpcNlp;

/// <summary>Murphy's exponential multiplier method (1974): minimize f + Σ (λᵢ/r) exp(r gᵢ), update λ, raise r, and repeat.</summary>
/// <remarks>The paper gives only the limits that r, L and U must have. It uses exact Hessians where there are any.</remarks>
public sealed record MurphyMethod : Method
{
    /// <inheritdoc/>
    public override string Name => "murphy";

    /// <summary>The first r.</summary>
    public double FirstPenalty { get; init => field = Require.Positive(value); } = 1;

    /// <summary>What r is multiplied by after each minimization.</summary>
    public double PenaltyGrowth { get; init => field = Require.Between(value, 1, double.PositiveInfinity); } = 4;

    /// <summary>The first λ of each inequality that a warm start gives none for.</summary>
    public double FirstMultiplier { get; init => field = Require.Positive(value); } = 1;

    /// <summary>L√r, where L is the least λ in (6).</summary>
    public double MultiplierFloor { get; init => field = Require.Positive(value); } = 0.01;

    /// <summary>U/√r, where U is the greatest λ in (6).</summary>
    public double MultiplierCeiling { get; init => field = Require.Positive(value); } = 100;

    internal override StorageNeed Storage => StorageNeed.Either;

    internal override IStrategy CreateStrategy(PartFactory parts) => new SingleAttempt(Name, new MurphyDriver(parts, this));
}
