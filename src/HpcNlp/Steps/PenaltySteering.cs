using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Subproblems;

namespace HpcNlp.Steps;

/// <summary>
/// Keeps two penalties. The subproblem's is very large, so that a step meets the linearized constraints whenever it can, as in Liu
/// and Yuan. That of the merit function f + μθ is as small as descent allows, so that steps along curved constraints are long.
/// </summary>
internal sealed class PenaltySteering(StepSubproblem subproblem)
{
    /// <summary>The subproblem's penalty is this multiple of the gradient, so that f has almost no say while rows are violated.</summary>
    private const double OverGradient = 1e8;

    /// <summary>It stays this far above the multipliers, which can be larger still where constraints are nearly dependent.</summary>
    private const double OverMultipliers = 100;

    /// <summary>It grows by this factor, up to this limit, after a step that does not halve the linearized violation.</summary>
    private const double Growth = 10, LargestSubproblemPenalty = 1e16;

    /// <summary>μ exceeds ‖y‖₁ by this factor, which makes the merit function exact.</summary>
    private const double Margin = 1.1;

    private const double SmallestPenalty = 1e-6;

    /// <summary>Relaxed steps in a row that may pass before the violation has halved.</summary>
    private const int Patience = 15;

    private double subproblemPenalty, proposedPenalty, multiplierNorm, violationToHalve;
    private int slowSteps;

    /// <summary>μ.</summary>
    public double Penalty { get; private set; }

    /// <summary>The penalty of the last subproblem.</summary>
    public LinfPenalty Elastic { get; private set; }

    /// <summary>Its ζ.</summary>
    public double Relaxation { get; private set; }

    /// <summary>The decrease in the merit function that its step promises; never negative.</summary>
    public double Predicted { get; private set; }

    /// <summary>Whether that decrease was not negative beyond rounding.</summary>
    public bool IsDescent { get; private set; }

    /// <summary>Whether relaxed steps, which see only the worst constraints, have all but stopped reducing the violation.</summary>
    public bool IsCrawling => slowSteps > Patience;

    public void Reset(Iterate iterate)
    {
        subproblemPenalty = LeastSubproblemPenalty(iterate);
        Penalty = Relaxation = 0;
        slowSteps = 0;
    }

    /// <summary>Solves the subproblem as it has been set up, and finds the μ that its step needs.</summary>
    public bool Solve(Iterate iterate, ICurvature curvature)
    {
        // The rise in the model of f may use up this fraction of what the fall in the violation earns.
        const double LargestCostFraction = 0.9, Rounding = 1e-14;
        double violation = iterate.Violation;
        Elastic = new LinfPenalty(subproblemPenalty, subproblemPenalty / Math.Max(1, violation));
        if (!subproblem.Solve(iterate, Elastic, cap: violation) && !subproblem.Solve(iterate, Elastic))
        {
            return false;
        }

        Relaxation = subproblem.Relaxation;
        multiplierNorm = Vectors.SumNorm(subproblem.Multipliers);
        double gain = violation - Relaxation;
        double cost = -subproblem.PredictedDecrease(iterate, curvature, default);
        double needed = Math.Max(SmallestPenalty, Relaxation > 0 ? multiplierNorm : Margin * multiplierNorm);
        if (gain > 0)
        {
            needed = Math.Max(needed, Math.Min(cost / (LargestCostFraction * gain), subproblemPenalty));
        }

        proposedPenalty = needed;
        double decrease = proposedPenalty * gain - cost;
        Predicted = Math.Max(0, decrease);
        IsDescent = decrease >= -Rounding * (Math.Abs(iterate.Objective) + proposedPenalty);
        return true;
    }

    /// <summary>Adopts the last solve's μ, and sets the next subproblem's penalty. False if μ has overflowed.</summary>
    public bool Commit(Iterate iterate)
    {
        CountSlowSteps(iterate.Violation);
        if (Relaxation == 0)
        {
            subproblemPenalty = Math.Max(LeastSubproblemPenalty(iterate), OverMultipliers * multiplierNorm);
        }
        else if (Relaxation > iterate.Violation / 2 && subproblemPenalty < LargestSubproblemPenalty)
        {
            subproblemPenalty = Math.Min(Growth * subproblemPenalty, LargestSubproblemPenalty);
        }

        Penalty = proposedPenalty;
        return double.IsFinite(Penalty + Predicted);
    }

    private static double LeastSubproblemPenalty(Iterate iterate) => OverGradient * Math.Max(1, Vectors.MaxNorm(iterate.Gradient));

    private void CountSlowSteps(double violation)
    {
        if (Relaxation == 0 || slowSteps == 0 || violation < violationToHalve / 2)
        {
            slowSteps = 0;
            violationToHalve = violation;
        }

        slowSteps += Relaxation > 0 ? 1 : 0;
    }
}
