using HpcNlp.Methods.Shared;
using HpcNlp.Problems;

namespace HpcNlp.Methods.Lasserre;

internal sealed class WeightUpdate(Workspace workspace, WeightedPenalty penalty, DescentDirection descent)
{
    public const double Margin = 2;

    public bool Apply()
    {
        ScaledProblem problem = workspace.Problem;
        bool isRaised = false;
        for (int i = 0; i < penalty.Weights.Length; i++)
        {
            double excess = problem.Excess(i, workspace.Current.Constraints[i]), slope = descent.Slopes[i];
            bool isViolated = Math.Abs(excess) > descent.Epsilon;
            double used = isViolated ? 1 : Math.Abs(slope) / penalty.Slope(i, 0);
            double rise = descent.Derivative == 0 ? 0 : slope * workspace.Algebra.Dot(workspace.Derivatives.Jacobian.Row(i), descent.Direction);
            if (used >= 1 - 1e-9 && (!isViolated || rise >= Tune.Get("eta", 0) * descent.Derivative) && penalty.Weights[i] < 1e20)
            {
                penalty.Weights[i] *= Tune.Get("up", 2);
                isRaised = true;
            }
            else if (!isViolated && used > 0)
            {
                penalty.Weights[i] *= Math.Max(Tune.Get("down", 1), Math.Min(Tune.Get("pre", 1), Tune.Get("mar", 2) * used));
            }
        }

        return isRaised;
    }
}

