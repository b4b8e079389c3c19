using System.Collections.Immutable;
using System.Text.Json.Serialization;
using HpcNlp.Methods;
using HpcNlp.Methods.Lasserre;

namespace HpcNlp;

/// <summary>The penalty s(t) of a violation t ≥ 0 of a constraint, with its derivative. At t = 0 they are 0 and s′(0⁺) &gt; 0.</summary>
public delegate (double Value, double Slope) PenaltyShape(int constraint, double violation);

/// <summary>Lasserre's descent (1979) on p = f + Σ cᵢ · violationᵢ, with directions from a linear program. It is first-order.</summary>
public sealed record LasserreMethod : Method
{
    /// <inheritdoc/>
    public override string Name => "lasserre";

    /// <summary>c: a positive weight for each constraint, which stays fixed. By default it is empty, and the method finds them.</summary>
    public ImmutableArray<double> Weights
    {
        get;
        init => field = value.IsDefault ? [] : [.. value.Select(weight => Require.Positive(weight))];
    } = [];

    /// <summary>Section III's general penalties: constraint i costs cᵢ · s(violation). The default, null, is s(t) = t.</summary>
    [JsonIgnore]
    public PenaltyShape? Shape { get; init; }

    /// <summary>ε₀: only a constraint within this distance of a side can be treated as active.</summary>
    public double ActiveTolerance { get; init => field = Require.Positive(value); } = 1;

    /// <summary>α: the share of the predicted decrease that a step must achieve.</summary>
    public double SufficientDecrease { get; init => field = Require.Between(value, 0, 1); } = 0.3;

    /// <summary>β: what a step that fails is multiplied by.</summary>
    public double Backtracking { get; init => field = Require.Between(value, 0, 1); } = 0.5;

    /// <summary>Says of each weight whether it makes the penalty function exact at a solution, by Theorems 1 to 3.</summary>
    /// <param name="multipliers">The solution's <see cref="SolveResult.ConstraintMultipliers"/>. Signs do not matter.</param>
    /// <param name="weights">cᵢ; or for a general penalty, its slope at 0⁺.</param>
    /// <param name="tolerance">A weight within this share of max(1, |λᵢ|) of |λᵢ| is on the edge.</param>
    public static ImmutableArray<Exactness> CheckExactness(
        ReadOnlySpan<double> multipliers, ReadOnlySpan<double> weights, double tolerance = 1e-6)
    {
        Require.Length(weights, multipliers.Length);
        Require.Finite(multipliers);
        Require.NotNegative(tolerance, nameof(tolerance));
        var verdicts = ImmutableArray.CreateBuilder<Exactness>(weights.Length);
        for (int i = 0; i < weights.Length; i++)
        {
            double needed = Math.Abs(multipliers[i]), margin = Require.NotNegative(weights[i], nameof(weights)) - needed;
            verdicts.Add(Math.Abs(margin) <= tolerance * Math.Max(1, needed) ? Exactness.OnTheEdge
                : margin > 0 ? Exactness.LargeEnough
                : Exactness.TooSmall);
        }

        return verdicts.MoveToImmutable();
    }

    internal override IStrategy CreateStrategy(PartFactory parts) => Weights.IsEmpty || Weights.Length == parts.Problem.ConstraintCount
        ? new SingleAttempt(Name, new LasserreDriver(parts, this))
        : throw new ArgumentException(
            $"{nameof(Weights)} has {Weights.Length} entries, but the problem has {parts.Problem.ConstraintCount} constraints.");
}
