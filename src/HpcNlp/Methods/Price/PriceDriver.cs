using HpcNlp.Methods.Shared;
using HpcNlp.Problems;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Price;

/// <summary>Algorithm A of C. J. Price, report 97, University of Canterbury, 1993. The steps have the paper's numbers.</summary>
internal sealed class PriceDriver(Workspace workspace, PriceMethod constants) : IDriver
{
    private static readonly string[] Quantities = ["mu", "nu", "step"];

    private readonly StepSubproblem subproblem = workspace.Subproblem;
    private readonly SecondOrderCorrection correction = new(workspace);
    private LinfPenalty penalty; // μ and ν
    private double length; // α
    private double predicted; // Ψ(0) − Ψ(p)
    private bool wasCapped;

    public void Run()
    {
        // Step 1.
        ICurvature curvature = workspace.UsesHessian(byDefault: false) ? workspace.Convexified : workspace.Bfgs;
        (penalty, length) = (new(constants.FirstLinearPenalty, constants.FirstQuadraticPenalty), 0);
        curvature.Reset();
        subproblem.Reset();

        while (!workspace.Monitor.ShouldStop(Quantities, [penalty.Linear, penalty.Quadratic, length])) // step 8
        {
            LinfPenalty before = penalty;
            bool hasMoved = SolveCappedSubproblem(curvature) // steps 2 and 6
                && (TryFullStep() || SearchArc()) // steps 3 to 5
                && workspace.Advance();

            // Step 7.
            RaisePenalties(Vectors.SumNorm(workspace.Multipliers), (hasMoved ? workspace.Trial : workspace.Current).Violation);
            if (hasMoved)
            {
                curvature.Update();
            }
            else if (!curvature.TrySimplify() && penalty == before)
            {
                break;
            }
        }

        workspace.Estimate.ExplainRest();
    }

    private bool SolveCappedSubproblem(ICurvature curvature)
    {
        double violation = workspace.Current.Violation;
        subproblem.Linearize(curvature, constants.StepBound);
        bool isSolved = subproblem.Solve(penalty, violation > constants.ViolationCap ? violation : double.PositiveInfinity);
        wasCapped = isSolved && subproblem.Qp.CapMultiplier > 0;
        if (wasCapped)
        {
            RaisePenalties(penalty.Slope(violation) + subproblem.Qp.CapMultiplier, violation);
            isSolved = subproblem.Solve(penalty);
        }

        length = 0;
        if (isSolved)
        {
            subproblem.Multipliers.CopyTo(workspace.Multipliers);
            predicted = Math.Max(0, subproblem.PredictedDecrease(curvature, penalty));
        }

        return isSolved;
    }

    private bool TryFullStep() => workspace.IsWorthTrying(1, subproblem.Step) && Try(1, default);

    private bool SearchArc()
    {
        ReadOnlySpan<double> bend = workspace.IsWorthTrying(1, subproblem.Step) ? correction.Compute() : default; // t
        for (double trial = bend.IsEmpty ? 0.5 : 1; workspace.IsWorthTrying(trial, subproblem.Step); trial /= 2)
        {
            if (Try(trial, bend))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Condition (15), and the one on θ that follows it.</summary>
    private bool Try(double trial, ReadOnlySpan<double> bend)
    {
        (Point current, Point next) = (workspace.Current, workspace.Trial);
        bool isAccepted = workspace.Try(trial, subproblem.Step, bend)
            && Descent.IsSufficient(Merit(current), Merit(next), constants.SufficientDecrease * trial * predicted)
            && (!wasCapped || next.Violation <= current.Violation);
        length = isAccepted ? trial : 0;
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
