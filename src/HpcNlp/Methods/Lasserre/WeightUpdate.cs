using HpcNlp.Methods.Shared;

namespace HpcNlp.Methods.Lasserre;

/// <summary>
/// The heuristic that the end of section II asks for. It keeps each weight a little above the LP's multiplier for its constraint,
/// since a smaller one is not exact and a larger one shortens the steps.
/// </summary>
internal sealed class WeightUpdate(Workspace workspace, WeightedPenalty penalty, DescentDirection descent)
{
    /// <summary>A weight aims for this multiple of its multiplier.</summary>
    public const double Margin = 1.2;

    /// <summary>The most that one iteration multiplies a weight by, and the least.</summary>
    private const double Growth = 2, Decay = 0.9, LargestWeight = 1e20;

    /// <summary>While constraints are violated, at least this share of the descent must come from reducing that.</summary>
    private const double FeasibilityShare = 0.1;

    /// <summary>Adapts the weights to the last direction. True if one has risen, which outdates that direction.</summary>
    public bool Apply()
    {
        const double AtItsLimit = 1 - 1e-9;
        double fall = 0;
        for (int i = 0; i < penalty.Weights.Length; i++)
        {
            fall += IsViolated(i) ? Rate(i) : 0;
        }

        (bool isSlow, bool isRaised) = (fall >= FeasibilityShare * descent.Derivative, false);
        for (int i = 0; i < penalty.Weights.Length; i++)
        {
            double used = Math.Abs(descent.Slopes[i]) / penalty.Slope(i, 0);
            if (IsViolated(i) ? isSlow : used >= AtItsLimit)
            {
                isRaised |= penalty.Weights[i] < LargestWeight;
                penalty.Weights[i] = Math.Min(Growth * penalty.Weights[i], LargestWeight);
            }
            else if (!IsViolated(i) && used > 0)
            {
                penalty.Weights[i] *= Math.Clamp(Margin * used, Decay, 1);
            }
        }

        return isRaised;
    }

    private bool IsViolated(int row) => Math.Abs(workspace.Problem.Excess(row, workspace.Current.Constraints[row])) > descent.Epsilon;

    /// <summary>How fast the penalty of a violated constraint changes along the direction.</summary>
    private double Rate(int row) => descent.Derivative == 0
        ? 0
        : descent.Slopes[row] * workspace.Algebra.Dot(workspace.Derivatives.Jacobian.Row(row), descent.Direction);
}
