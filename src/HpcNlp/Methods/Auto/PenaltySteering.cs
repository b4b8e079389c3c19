using HpcNlp.Methods.Shared;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Auto;

/// <summary>
/// Keeps two penalties. The subproblem's is very large, so that a step meets the linearized constraints whenever it can, as in
/// Liu and Yuan. That of the merit function f + μθ is as small as descent allows, so that steps along curved constraints are long.
/// </summary>
internal sealed class PenaltySteering(Workspace workspace)
{
    /// <summary>The subproblem's penalty against the gradient; against the last multipliers; and at most.</summary>
    private const double OverGradient = 1e8, OverMultipliers = 100, LargestCeiling = 1e16;

    /// <summary>μ exceeds ‖y‖₁ by this factor, and keeps this share of any surplus from the iteration before.</summary>
    private const double Margin = 1.1, Memory = 0.1, SmallestPenalty = 1e-6;

    /// <summary>Elastic steps in a row that may pass before the violation has halved.</summary>
    private const int Patience = 15;

    private double ceiling, chosen, multiplierNorm, violationToHalve;
    private int slowSteps;

    /// <summary>μ.</summary>
    public double Penalty { get; private set; }

    /// <summary>The penalty of the last subproblem.</summary>
    public LinfPenalty Elastic { get; private set; }

    /// <summary>Its ζ.</summary>
    public double Relaxation { get; private set; }

    /// <summary>The decrease in the merit function that its step promises; never negative.</summary>
    public double Predicted { get; private set; }

    public bool IsDescent { get; private set; }

    /// <summary>Whether elastic steps, which see only the worst constraints, have all but stopped reducing the violation.</summary>
    public bool IsCrawling => slowSteps > Patience;

    private double LeastCeiling => OverGradient * Math.Max(1, Vectors.MaxNorm(workspace.Derivatives.Gradient));

    public void Reset() => (ceiling, Penalty, Relaxation, slowSteps) = (LeastCeiling, 0, 0, 0);

    /// <summary>Solves the subproblem as it has been set up, and finds the μ that its step needs.</summary>
    public bool Solve(ICurvature curvature)
    {
        const double FeasibilityShare = 0.9, Noise = 1e-14;
        (StepSubproblem subproblem, double violation) = (workspace.Subproblem, workspace.Current.Violation);
        Elastic = new LinfPenalty(ceiling, ceiling / Math.Max(1, violation));
        if (!subproblem.Solve(Elastic, cap: violation) && !subproblem.Solve(Elastic))
        {
            return false;
        }

        (Relaxation, multiplierNorm) = (subproblem.Relaxation, Vectors.SumNorm(subproblem.Multipliers));
        double gain = violation - Relaxation, cost = -subproblem.PredictedDecrease(curvature, default);
        double needed = Math.Max(SmallestPenalty, Relaxation > 0 ? multiplierNorm : Margin * multiplierNorm);
        needed = gain > 0 ? Math.Max(needed, Math.Min(cost / (FeasibilityShare * gain), ceiling)) : needed;
        chosen = needed + Memory * Math.Max(0, Penalty - needed);
        Predicted = Math.Max(0, chosen * gain - cost);
        IsDescent = chosen * gain - cost >= -Noise * (Math.Abs(workspace.Current.Objective) + chosen);
        return true;
    }

    /// <summary>Adopts the last solve's penalty. False if it has overflowed.</summary>
    public bool Commit()
    {
        const double Growth = 10;
        double violation = workspace.Current.Violation;
        bool isProgress = Relaxation == 0 || slowSteps == 0 || violation < violationToHalve / 2;
        (slowSteps, violationToHalve) = isProgress ? (Relaxation > 0 ? 1 : 0, violation) : (slowSteps + 1, violationToHalve);
        ceiling = Relaxation == 0 ? Math.Max(LeastCeiling, OverMultipliers * multiplierNorm)
            : Relaxation > violation / 2 ? Math.Min(Growth * ceiling, Math.Max(ceiling, LargestCeiling))
            : ceiling;
        Penalty = chosen;
        return double.IsFinite(Penalty + Predicted);
    }
}
