using HpcNlp.Iterates;
using HpcNlp.Searches;
using HpcNlp.Steps;
using HpcNlp.Subproblems;
using HpcNlp.Verdicts;

namespace HpcNlp.Methods.Auto;

/// <summary>Ignores f, and takes the shortest steps that meet the linearized constraints, or come nearest to that.</summary>
internal sealed class Restoration : IDriver
{
    /// <summary>The weight of the violation against the squared length of the step.</summary>
    private const double Penalty = 1e12;

    private const double SufficientDecrease = 1e-4;

    private static readonly string[] Quantities = ["step"];

    private readonly StepSubproblem subproblem;
    private readonly MultiplierEstimator estimator;
    private readonly TrialPoint trial;
    private double length;

    public Restoration(PartFactory parts)
    {
        subproblem = parts.CreateSubproblem();
        estimator = new MultiplierEstimator(parts.Problem, subproblem);
        trial = parts.CreateTrialPoint();
    }

    public void Run(Iterate iterate, ProgressMonitor monitor)
    {
        subproblem.Reset(iterate);
        length = 0;
        while (!monitor.ShouldStop(iterate, null, Quantities, [length]) && !monitor.Latest.IsFeasible)
        {
            bool hasMoved = estimator.FitViolation(iterate, new LinfPenalty(Penalty, Penalty), into: iterate.Multipliers)
                && Search(iterate)
                && trial.Accept(iterate);
            if (!hasMoved)
            {
                return;
            }
        }
    }

    private bool Search(Iterate iterate)
    {
        double required = SufficientDecrease * (iterate.Violation - subproblem.Relaxation);
        for (length = 1; trial.IsWorthTrying(iterate, length, subproblem.Step); length /= 2)
        {
            if (trial.Try(iterate, length, subproblem.Step)
                && Descent.IsSufficient(iterate.Violation, trial.Point.Violation, length * required))
            {
                return true;
            }
        }

        return false;
    }
}
