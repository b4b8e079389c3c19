using HpcNlp.Methods.Shared;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Auto;

/// <summary>Ignores f, and takes the shortest steps that meet the linearized constraints, or come nearest to that.</summary>
internal sealed class Restoration(Workspace workspace) : IDriver
{
    /// <summary>The weight of the violation against the squared length of the step.</summary>
    private const double Penalty = 1e12;

    private const double SufficientDecrease = 1e-4;

    private static readonly string[] Quantities = ["step"];

    public void Run()
    {
        StepSubproblem subproblem = workspace.Subproblem;
        subproblem.Reset();
        for (double length = 0; !workspace.Monitor.ShouldStop(Quantities, [length]) && !workspace.Monitor.Latest.IsFeasible;)
        {
            if (!workspace.Estimate.FitViolation(new LinfPenalty(Penalty, Penalty)))
            {
                return;
            }

            double violation = workspace.Current.Violation, required = SufficientDecrease * (violation - subproblem.Relaxation);
            for (length = 1; workspace.IsWorthTrying(length, subproblem.Step); length /= 2)
            {
                if (workspace.Try(length, subproblem.Step) && Descent.IsSufficient(violation, workspace.Trial.Violation, length * required))
                {
                    break;
                }
            }

            if (!workspace.IsWorthTrying(length, subproblem.Step) || !workspace.MoveToTrial())
            {
                return;
            }
        }
    }
}
