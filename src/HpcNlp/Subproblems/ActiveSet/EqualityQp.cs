using HpcNlp.LinearAlgebra;

namespace HpcNlp.Subproblems.ActiveSet;

/// <summary>The QP that has the members of a factored working set as its only constraints, all of them equations.</summary>
internal sealed class EqualityQp(DenseAlgebra algebra, LeastDistanceProblem problem, WorkingSet set)
{
    /// <summary>Each refinement gains as many digits as the first solve had, so more than a few never help.</summary>
    private const int Refinements = 3;

    private readonly double[] coordinates = new double[set.Capacity], change = new double[set.Capacity], w = new double[set.Capacity];

    /// <summary>Finds the members' multipliers.</summary>
    public void SolveMultipliers()
    {
        Span<double> target = coordinates.AsSpan(0, set.Count), projected = change.AsSpan(0, set.Count);
        if (set.Count == 0)
        {
            return;
        }

        bool isOrthogonal = set.Factorization == Factorization.Orthogonal;
        algebra.Multiply(set.BasisRows, problem.Shift, projected);
        for (int k = 0; k < target.Length; k++)
        {
            (int constraint, int side, double scale, _) = set.Members[k];
            target[k] = side * scale * problem.Bound(constraint, side) + (isOrthogonal ? 0 : projected[k]);
        }

        algebra.SolveTriangular(set.Factor, Operand.Transposed, target);
        if (isOrthogonal)
        {
            algebra.AddScaled(1, projected, target);
        }

        target.CopyTo(set.Multipliers);
        algebra.SolveTriangular(set.Factor, Operand.Plain, set.Multipliers);
    }

    /// <summary>Moves x to the solution that goes with <see cref="SolveMultipliers"/>.</summary>
    public void MoveToSolution(RowScreen? screen = null)
    {
        Span<double> point = w.AsSpan(0, problem.Dimension);
        algebra.Scale(-1, problem.Shift, point);
        AddCombination(set.Multipliers, point);
        problem.MoveAlone(point, isStep: false);
        if (screen is null)
        {
            algebra.Multiply(problem.Rows.Span, problem.X, problem.RowValues);
        }
        else
        {
            screen.Evaluate(problem.X, set.Sides, problem.RowValues);
        }
    }

    /// <summary>Iterative refinement: puts x back on the members' sides, and says whether it got there.</summary>
    public bool Refine()
    {
        Span<double> residual = coordinates.AsSpan(0, set.Count), correction = change.AsSpan(0, set.Count);
        for (int round = 0; ; round++)
        {
            bool isAccurate = true;
            for (int k = 0; k < residual.Length; k++)
            {
                (int constraint, int side, double scale, _) = set.Members[k];
                double violation = problem.Violation(constraint, side);
                isAccurate &= Math.Abs(violation) <= problem.Rounding(constraint, side);
                residual[k] = scale * violation;
            }

            if (isAccurate || round == Refinements)
            {
                return isAccurate;
            }

            algebra.SolveTriangular(set.Factor, Operand.Transposed, residual);
            residual.CopyTo(correction);
            algebra.SolveTriangular(set.Factor, Operand.Plain, correction);
            algebra.AddScaled(1, correction, set.Multipliers);
            Span<double> step = w.AsSpan(0, problem.Dimension);
            step.Clear();
            AddCombination(correction, step);
            problem.Move(step, isStep: true);
        }
    }

    /// <summary>Adds Nᵀλ. An orthogonal basis gives it more accurately from the coordinates Tλ, which the callers leave.</summary>
    private void AddCombination(ReadOnlySpan<double> weights, Span<double> sum) =>
        algebra.AddTransposedProduct(
            1, set.BasisRows, set.Factorization == Factorization.Orthogonal ? coordinates.AsSpan(0, set.Count) : weights, sum);
}
