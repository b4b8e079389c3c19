using HpcNlp.Methods.Shared;
using HpcNlp.Problems;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Auto;

/// <summary>Least-squares multipliers with the right signs: those of a projected gradient step that ignores any violation.</summary>
internal sealed class MultiplierEstimate(Workspace workspace)
{
    private readonly double[] values = new double[workspace.ConstraintCount];

    /// <summary>Sets the workspace's multipliers, and overwrites its factor.</summary>
    public void Run()
    {
        (StepSubproblem subproblem, ScaledProblem problem) = (workspace.Subproblem, workspace.Problem);
        workspace.Bfgs.SetIdentity(Math.Max(1, Vectors.MaxNorm(workspace.Derivatives.Gradient)));
        subproblem.Linearize(workspace.Bfgs, double.PositiveInfinity);
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = Math.Clamp(workspace.Current.Constraints[i], problem.RowLower[i], problem.RowUpper[i]);
        }

        StepSubproblem.SetRowSides(subproblem.Qp.Problem, problem, values);
        Array.Clear(workspace.Multipliers);
        if (subproblem.Solve(new LinfPenalty(double.PositiveInfinity)))
        {
            subproblem.Multipliers.CopyTo(workspace.Multipliers);
        }
    }
}
