using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Searches;
using HpcNlp.Steps;
using HpcNlp.Subproblems;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.Price;

/// <summary>Algorithm A of C. J. Price, report 97, University of Canterbury, 1993. The steps have the paper's numbers.</summary>
internal sealed class PriceDriver : IDriver
{
    private static readonly string[] Quantities = ["mu", "nu", "step"];

    private readonly PriceMethod constants;
    private readonly CurvatureChoice curvatures;
    private readonly StepSubproblem subproblem;
    private readonly MultiplierEstimator estimator;
    private readonly SecondOrderCorrection correction;
    private readonly TrialPoint trial;
    private LinfPenalty penalty; // μ and ν
    private double length; // α
    private double predicted; // Ψ(0) − Ψ(p)
    private bool wasCapped;

    public PriceDriver(PartFactory parts, PriceMethod constants)
    {
        this.constants = constants;
        curvatures = parts.CreateCurvatures();
        subproblem = parts.CreateSubproblem();
        estimator = new MultiplierEstimator(parts.Problem, subproblem);
        correction = new SecondOrderCorrection(parts.Algebra, parts.Problem);
        trial = parts.CreateTrialPoint();
    }

    public void Run(Iterate iterate, ProgressMonitor monitor)
    {
        // Step 1.
        ICurvature curvature = curvatures.Choose(iterate, exactByDefault: false);
        penalty = new LinfPenalty(constants.FirstLinearPenalty, constants.FirstQuadraticPenalty);
        length = 0;
        curvature.Reset();
        subproblem.Reset(iterate);

        while (!monitor.ShouldStop(iterate, curvature, Quantities, [penalty.Linear, penalty.Quadratic, length])) // step 8
        {
            LinfPenalty before = penalty;
            double violation = iterate.Violation;
            bool hasMoved = SolveCappedSubproblem(iterate, curvature) // steps 2 and 6
                && (TryFullStep(iterate) || SearchArc(iterate)) // steps 3 to 5
                && trial.Accept(iterate, curvature);

            RaisePenalties(Vectors.SumNorm(iterate.Multipliers), violation); // step 7
            if (!hasMoved && !curvature.TryForget() && !curvature.TryIgnoreActiveSet() && penalty == before)
            {
                break;
            }
        }

        if (monitor.WantsMultipliers)
        {
            estimator.FitAtRest(iterate, monitor.Latest.IsFeasible, into: iterate.Multipliers);
        }
    }

    private bool SolveCappedSubproblem(Iterate iterate, ICurvature curvature)
    {
        double violation = iterate.Violation;
        subproblem.Linearize(iterate, curvature, constants.StepBound);
        bool isSolved = subproblem.Solve(iterate, penalty, violation > constants.ViolationCap ? violation : double.PositiveInfinity);
        wasCapped = isSolved && subproblem.CapMultiplier > 0;
        if (wasCapped)
        {
            RaisePenalties(penalty.Slope(violation) + subproblem.CapMultiplier, violation);
            isSolved = subproblem.Solve(iterate, penalty);
        }

        length = 0;
        if (isSolved)
        {
            subproblem.Multipliers.CopyTo(iterate.Multipliers);
            predicted = Math.Max(0, subproblem.PredictedDecrease(iterate, curvature, penalty));
        }

        return isSolved;
    }

    private bool TryFullStep(Iterate iterate) => trial.IsWorthTrying(iterate, 1, subproblem.Step) && Try(iterate, 1, default);

    private bool SearchArc(Iterate iterate)
    {
        if (!trial.IsWorthTrying(iterate, 1, subproblem.Step))
        {
            return false;
        }

        ReadOnlySpan<double> bend = correction.Compute(iterate, trial.Point, subproblem.Active, subproblem.Step); // t
        for (double candidate = bend.IsEmpty ? 0.5 : 1; trial.IsWorthTrying(iterate, candidate, subproblem.Step); candidate /= 2)
        {
            if (Try(iterate, candidate, bend))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Condition (15), and the one on θ that follows it.</summary>
    private bool Try(Iterate iterate, double candidate, ReadOnlySpan<double> bend)
    {
        bool isAccepted = trial.Try(iterate, candidate, subproblem.Step, bend)
            && Descent.IsSufficient(Merit(iterate.Point), Merit(trial.Point), constants.SufficientDecrease * candidate * predicted)
            && (!wasCapped || trial.Point.Violation <= iterate.Violation);
        length = isAccepted ? candidate : 0;
        return isAccepted;
    }

    /// <summary>Φ, equation (4).</summary>
    private double Merit(Point point) => point.Objective + penalty.Cost(point.Violation);

    private void RaisePenalties(double multiplierNorm, double violation)
    {
        if (violation <= constants.Crossover && penalty.Linear < constants.LinearMargin * multiplierNorm)
        {
            penalty = penalty with { Linear = constants.LinearTarget * multiplierNorm };
        }
        else if (violation > constants.Crossover && penalty.Slope(violation) < constants.QuadraticMargin * multiplierNorm)
        {
            penalty = penalty with { Quadratic = (constants.QuadraticTarget * multiplierNorm - penalty.Linear) / violation };
        }
    }
}
