using HpcNlp.Curvature;
using HpcNlp.LinearAlgebra;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Steps;

/// <summary>Solves a large subproblem with few rows on its free variables alone, whenever bounds seem to hold many of the others.</summary>
internal sealed class FreeVariableSolver(DenseAlgebra algebra, StrictlyConvexQp kernel)
{
    private ICurvature? curvature;
    private bool isWritten;

    /// <summary>Whether the kernel's working set holds enough variables.</summary>
    public bool HoldsMany => BoundExchange.SuitsGuess(kernel.Problem, kernel.ActiveSides);

    /// <summary>B, of which the kernel has only the factor.</summary>
    private Matrix Matrix => field ??= Matrix.Padded(kernel.Problem.VariableCount, kernel.Problem.VariableCount);

    private BoundExchange Exchange => field ??= new BoundExchange(algebra, Matrix, kernel.Problem);

    /// <summary>Takes the curvature whose matrix the kernel now has, or null if it has another.</summary>
    public void Take(ICurvature? source) => (curvature, isWritten) = (source, false);

    /// <summary>Tries for a solution with hard rows and ‖y‖₁ within a budget. If there is none, the kernel is left with a guess.</summary>
    public bool TrySolve(ReadOnlySpan<double> gradient, double budget, bool hasFactor, in Deadline deadline)
    {
        if (curvature is not { HasPlainMatrix: true })
        {
            return false;
        }

        kernel.Problem.SetElasticity(0, 0);
        bool isSolved = hasFactor && !kernel.IsCold && !HoldsMany && kernel.TrySolveByBlocks(budget, deadline);
        if (!isSolved && !isWritten)
        {
            curvature.WritePlainMatrix(Matrix);
            isWritten = true;
        }

        return (isSolved || kernel.TrySolveByBounds(Exchange, gradient, deadline)) && Vectors.SumNorm(kernel.RowMultipliers) <= budget;
    }
}
