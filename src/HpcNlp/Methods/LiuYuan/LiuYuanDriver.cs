using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Searches;
using HpcNlp.Steps;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.LiuYuan;

/// <summary>Algorithm 5.6 of X.-W. Liu and Y.-X. Yuan, SIAM J. Sci. Comput. 22(2), 2000, in the ℓ∞ norm.</summary>
internal sealed class LiuYuanDriver : IDriver
{
    private static readonly string[] Quantities = ["r", "tau", "step"];

    private readonly DenseAlgebra algebra;
    private readonly LiuYuanMethod constants;
    private readonly CurvatureChoice curvatures;
    private readonly StepSubproblem subproblem;
    private readonly MultiplierEstimator estimator;
    private readonly CompositeStep step;
    private readonly TrialPoint trial;
    private double penalty; // r
    private double length; // t

    public LiuYuanDriver(PartFactory parts, LiuYuanMethod constants)
    {
        this.constants = constants;
        algebra = parts.Algebra;
        curvatures = parts.CreateCurvatures();
        subproblem = parts.CreateSubproblem();
        estimator = new MultiplierEstimator(parts.Problem, subproblem);
        step = new CompositeStep(algebra, parts.Problem, subproblem, constants.ActiveTolerance);
        trial = parts.CreateTrialPoint();
    }

    public void Run(Iterate iterate, ProgressMonitor monitor)
    {
        // Step 0.
        ICurvature curvature = curvatures.Choose(iterate, exactByDefault: false);
        penalty = constants.FirstPenalty;
        length = 0;
        curvature.Reset();
        subproblem.Reset(iterate);

        while (!monitor.ShouldStop(iterate, curvature, Quantities, [penalty, length > 0 ? step.NormalFraction : 0, length]))
        {
            double before = penalty;
            if (step.Compute(iterate, curvature, penalty) && Move(iterate, curvature)) // steps 1 to 3, and 5
            {
                continue;
            }

            length = 0;
            if (!curvature.TryForget() && !curvature.TryIgnoreActiveSet() && penalty == before) // step 4
            {
                break;
            }
        }

        if (monitor.WantsMultipliers)
        {
            estimator.FitAtRest(iterate, monitor.Latest.IsFeasible, into: iterate.Multipliers);
        }
    }

    private bool Move(Iterate iterate, ICurvature curvature)
    {
        // ŷ in (6.14) is the change in the gradient of the Lagrangian with λ; the point is then judged with u of (4.37).
        step.Multipliers.AsSpan().CopyTo(iterate.Multipliers);
        bool hasMoved = SearchArc(iterate) && trial.Accept(iterate, curvature);
        algebra.AddScaled(step.NormalFraction, step.NormalMultipliers, iterate.Multipliers);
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
    private bool SearchArc(Iterate iterate)
    {
        bool isNearlyFeasible = constants.CorrectionThreshold > 0 && iterate.Violation <= constants.CorrectionThreshold;
        bool isEvaluated = trial.IsWorthTrying(iterate, 1, step.Direction) && isNearlyFeasible && trial.Try(iterate, 1, step.Direction);
        ReadOnlySpan<double> bend = isEvaluated ? step.Correct(iterate, trial.Point, penalty) : default; // d̃
        bend = trial.IsWorthTrying(iterate, 1, bend) ? bend : default;

        RaisePenalty();
        double predicted = penalty * (iterate.Violation - step.LinearizedViolation) - algebra.Dot(iterate.Gradient, step.Direction);
        for (length = 1; trial.IsWorthTrying(iterate, length, step.Direction); length *= constants.Backtracking)
        {
            bool isFinite = (length == 1 && isEvaluated && bend.IsEmpty) || trial.Try(iterate, length, step.Direction, bend);
            double required = constants.SufficientDecrease * length * Math.Max(0, predicted);
            if (isFinite && Descent.IsSufficient(Merit(iterate.Point), Merit(trial.Point), required))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>φ, equation (2.1).</summary>
    private double Merit(Point point) => point.Objective + penalty * point.Violation;
}
