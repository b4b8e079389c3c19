using HpcNlp.Problems;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Shared;

/// <summary>Sets the workspace's multipliers from first derivatives alone. It overwrites the workspace's factor.</summary>
internal sealed class MultiplierEstimate(Workspace workspace)
{
    private readonly double[] values = new double[workspace.ConstraintCount];

    /// <summary>Least-squares multipliers with the right signs: those of a projected gradient step that ignores any violation.</summary>
    public void FitGradient()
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

    /// <summary>
    /// For an SQP that has come to rest with no status: leaves the multipliers that can show the monitor why. Its own lag behind
    /// where they grow without limit, and outside the constraints they still balance ∇f.
    /// </summary>
    public void ExplainRest()
    {
        if (workspace.Monitor.IsFinished)
        {
            return;
        }

        if (workspace.Monitor.Latest.IsFeasible)
        {
            FitGradient();
        }
        else
        {
            FitViolation(new LinfPenalty(1));
        }
    }

    /// <summary>Solves the subproblem without f, whose multipliers prove it if the violation is stationary. False if that fails.</summary>
    public bool FitViolation(LinfPenalty penalty)
    {
        StepSubproblem subproblem = workspace.Subproblem;
        workspace.Bfgs.Reset();
        subproblem.Linearize(workspace.Bfgs, double.PositiveInfinity);
        Array.Clear(workspace.GradientChange);
        subproblem.Qp.Problem.SetGradient(workspace.GradientChange);
        bool isSolved = subproblem.Solve(penalty);
        if (isSolved && subproblem.Relaxation > 0)
        {
            subproblem.Multipliers.CopyTo(workspace.Multipliers);
        }

        return isSolved;
    }
}
