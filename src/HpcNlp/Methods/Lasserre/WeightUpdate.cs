using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Methods.Lasserre;

/// <summary>
/// The heuristic that the end of section II asks for. It keeps each weight a little above the LP's multiplier for its constraint,
/// since a smaller one is not exact and a larger one shortens the steps.
/// </summary>
internal sealed class WeightUpdate(DenseAlgebra algebra, ScaledProblem problem, WeightedPenalty penalty, DescentDirection descent)
{
    /// <summary>A weight aims for this multiple of its multiplier.</summary>
    public const double Margin = 1.2;

    /// <summary>The most that one iteration multiplies a weight by, and the least.</summary>
    private const double Growth = 2, Decay = 0.9, LargestWeight = 1e20;

    /// <summary>While constraints are violated, at least this fraction of the descent must come from reducing that.</summary>
    private const double FeasibilityFraction = 0.1;

    /// <summary>Adapts the weights to the last direction. True if one has risen, which outdates that direction.</summary>
    public bool Apply(Iterate iterate)
    {
        const double AtItsLimit = 1 - 1e-9;
        double fall = 0;
        for (int i = 0; i < penalty.Weights.Length; i++)
        {
            fall += IsViolated(iterate, i) ? Rate(iterate, i) : 0;
        }

        bool isSlow = fall >= FeasibilityFraction * descent.Derivative;
        bool isRaised = false;
        for (int i = 0; i < penalty.Weights.Length; i++)
        {
            double used = Math.Abs(descent.Slopes[i]) / penalty.Slope(i, 0);
            if (IsViolated(iterate, i) ? isSlow : used >= AtItsLimit)
            {
                isRaised |= penalty.Weights[i] < LargestWeight;
                penalty.Weights[i] = Math.Min(Growth * penalty.Weights[i], LargestWeight);
            }
            else if (!IsViolated(iterate, i) && used > 0)
            {
                penalty.Weights[i] *= Math.Clamp(Margin * used, Decay, 1);
            }
        }

        return isRaised;
    }

    private bool IsViolated(Iterate iterate, int row) => Math.Abs(problem.Excess(row, iterate.Constraints[row])) > descent.Epsilon;

    /// <summary>How fast the penalty of a violated constraint changes along the direction.</summary>
    private double Rate(Iterate iterate, int row) => descent.Derivative == 0
        ? 0
        : descent.Slopes[row] * algebra.Dot(iterate.Jacobian.Dense.Row(row), descent.Direction);
}
