using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Subproblems;

namespace HpcNlp.Steps;

/// <summary>Estimates multipliers from first derivatives alone, by QPs with a diagonal Hessian.</summary>
/// <remarks>It poses them on a method's subproblem, whose step and active set it therefore replaces.</remarks>
internal sealed class MultiplierEstimator(ScaledProblem problem, StepSubproblem subproblem)
{
    private Matrix Diagonal => field ??= Matrix.Padded(problem.VariableCount, problem.VariableCount);

    private double[] Values => field ??= new double[problem.ConstraintCount];

    private double[] Zeros => field ??= new double[problem.VariableCount];

    /// <summary>Least-squares multipliers with the right signs: those of a projected gradient step that ignores any violation.</summary>
    public void FitGradient(Iterate iterate, Span<double> into)
    {
        if (into.IsEmpty)
        {
            return;
        }

        SetDiagonal(Math.Max(1, Vectors.MaxNorm(iterate.Gradient)));
        subproblem.Linearize(iterate, Diagonal, iterate.Gradient, StepSubproblem.Unlimited);
        for (int i = 0; i < Values.Length; i++)
        {
            Values[i] = Math.Clamp(iterate.Constraints[i], problem.RowLower[i], problem.RowUpper[i]);
        }

        Linearized.SetRowSides(subproblem.Data, problem, Values);
        into.Clear();
        if (subproblem.Solve(iterate, new LinfPenalty(double.PositiveInfinity)))
        {
            subproblem.Multipliers.CopyTo(into);
        }
    }

    /// <summary>
    /// Solves the subproblem without f. If it cannot meet its rows, writes its multipliers, which are a proof where the violation
    /// is stationary. False if the solve fails.
    /// </summary>
    public bool FitViolation(Iterate iterate, LinfPenalty penalty, Span<double> into)
    {
        SetDiagonal(1);
        subproblem.Linearize(iterate, Diagonal, Zeros, StepSubproblem.Unlimited);
        bool isSolved = subproblem.Solve(iterate, penalty);
        if (isSolved && subproblem.Relaxation > 0)
        {
            subproblem.Multipliers.CopyTo(into);
        }

        return isSolved;
    }

    /// <summary>
    /// For an SQP that can go no further: the multipliers that can show the checks why. Its own lag behind where they grow without
    /// limit, and outside the constraints they still balance ∇f.
    /// </summary>
    public void FitAtRest(Iterate iterate, bool isFeasible, Span<double> into)
    {
        if (isFeasible)
        {
            FitGradient(iterate, into);
        }
        else
        {
            FitViolation(iterate, new LinfPenalty(1), into);
        }
    }

    private void SetDiagonal(double curvature)
    {
        for (int j = 0; j < Diagonal.Rows; j++)
        {
            Diagonal.Row(j)[j..].Clear();
            Diagonal[j, j] = Math.Sqrt(curvature);
        }
    }
}
