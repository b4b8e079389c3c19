using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Shared;

/// <summary>For an SQP that has come to rest outside the constraints, where its own multipliers still balance ∇f.</summary>
internal static class InfeasibilityWitness
{
    /// <summary>Leaves the multipliers of the subproblem without f. If the violation is stationary, they show the monitor so.</summary>
    public static void Leave(Workspace workspace)
    {
        if (workspace.Monitor.IsFinished || workspace.Monitor.Latest.IsFeasible)
        {
            return;
        }

        StepSubproblem subproblem = workspace.Subproblem;
        workspace.Bfgs.Reset();
        subproblem.Linearize(workspace.Bfgs, double.PositiveInfinity);
        Array.Clear(workspace.GradientChange);
        subproblem.Qp.Problem.SetGradient(workspace.GradientChange);
        if (subproblem.Solve(new LinfPenalty(1)) && subproblem.Relaxation > 0)
        {
            subproblem.Multipliers.CopyTo(workspace.Multipliers);
        }
    }
}
