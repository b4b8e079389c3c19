using HpcNlp.Methods.Shared;
using HpcNlp.Problems;

namespace HpcNlp.Methods.LiuYuan;

/// <summary>Algorithm 5.6 of X.-W. Liu and Y.-X. Yuan, SIAM J. Sci. Comput. 22(2), 2000, in the ℓ∞ norm.</summary>
internal sealed class LiuYuanDriver(Workspace workspace, LiuYuanMethod constants) : IDriver
{
    private static readonly string[] Quantities = ["r", "tau", "step"];

    private readonly CompositeStep step = new(workspace, constants.ActiveTolerance);
    private double penalty; // r
    private double length; // t

    public void Run()
    {
        // Step 0.
        ICurvature curvature = workspace.UsesHessian(byDefault: false) ? workspace.Convexified : workspace.Bfgs;
        (penalty, length) = (constants.FirstPenalty, 0);
        curvature.Reset();
        workspace.Subproblem.Reset();

        while (!workspace.Monitor.ShouldStop(Quantities, [penalty, length > 0 ? step.Share : 0, length]))
        {
            double before = penalty;
            if (step.Compute(curvature, penalty) && Move()) // steps 1 to 3
            {
                curvature.Update(); // step 5
                continue;
            }

            length = 0;
            if (!curvature.TrySimplify() && penalty == before) // step 4
            {
                break;
            }
        }

        workspace.Estimate.ExplainRest();
    }

    private bool Move()
    {
        // ŷ in (6.14) is the change in the gradient of the Lagrangian with λ; the point is then judged with u of (4.37).
        step.Multipliers.AsSpan().CopyTo(workspace.Multipliers);
        bool hasMoved = SearchArc() && workspace.Advance();
        workspace.Algebra.AddScaled(step.Share, step.NormalMultipliers, workspace.Multipliers);
        return hasMoved;
    }

    /// <summary>Step 2: test (2.15) and update (2.14).</summary>
    private void RaisePenalty()
    {
        (double slope, double curvature, double gain) = step.Normal;
        if (gain > 0 && slope + curvature / 2 > penalty * gain)
        {
            penalty = Math.Max(2 * penalty + constants.PenaltyIncrement, (slope + curvature) / gain);
        }
    }

    /// <summary>Step 3: the first t = βˢ that passes (5.17).</summary>
    private bool SearchArc()
    {
        (Point current, Point trial) = (workspace.Current, workspace.Trial);
        bool isNearlyFeasible = constants.CorrectionThreshold > 0 && current.Violation <= constants.CorrectionThreshold;
        bool isEvaluated = workspace.IsWorthTrying(1, step.Direction) && isNearlyFeasible && workspace.Try(1, step.Direction);
        ReadOnlySpan<double> bend = isEvaluated ? step.Correct(penalty) : default; // d̃

        RaisePenalty();
        double predicted = penalty * (current.Violation - step.LinearizedViolation)
            - workspace.Algebra.Dot(workspace.Derivatives.Gradient, step.Direction);
        for (length = 1; workspace.IsWorthTrying(length, step.Direction); length *= constants.Backtracking)
        {
            bool isFinite = (length == 1 && isEvaluated && bend.IsEmpty) || workspace.Try(length, step.Direction, bend);
            double required = constants.SufficientDecrease * length * Math.Max(0, predicted);
            if (isFinite && Descent.IsSufficient(Merit(current), Merit(trial), required))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>φ, equation (2.1).</summary>
    private double Merit(Point point) => point.Objective + penalty * point.Violation;
}
