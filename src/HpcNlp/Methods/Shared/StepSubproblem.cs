using HpcNlp.Problems;
using HpcNlp.Subproblems;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Methods.Shared;

/// <summary>The ℓ∞ QP for a step p from the current point. Each solve starts from the active set of the one before.</summary>
internal sealed class StepSubproblem(Workspace workspace)
{
    private readonly sbyte[] sides = new sbyte[workspace.ConstraintCount + workspace.VariableCount];

    public ElasticQp Qp { get; } = new(workspace.Kernel);

    /// <summary>p. The next solve overwrites it.</summary>
    public ReadOnlySpan<double> Step => Qp.Problem.X;

    public ReadOnlySpan<double> Multipliers => Qp.Kernel.RowMultipliers;

    /// <summary>ζ, the largest violation of the linearized constraints.</summary>
    public double Relaxation => Qp.Relaxation;

    /// <summary>Whether the solves at the last point let go of hardly any constraint that was held before.</summary>
    public bool IsSettled { get; private set; }

    /// <summary>+1 if the last solve held a row at its lower side, −1 at its upper, and otherwise 0.</summary>
    public int RowSide(int row) => sides[row];

    /// <summary>The same for a variable's own bounds. The bound on the step does not count.</summary>
    public int BoundSide(int variable) => sides[workspace.ConstraintCount + variable];

    /// <summary>Starts a run, from the active set that the workspace's multipliers imply.</summary>
    public void Reset()
    {
        Qp.Forget();
        Qp.Problem.ClearUnits();
        IsSettled = true;
        (ScaledProblem problem, int m) = (workspace.Problem, workspace.ConstraintCount);
        for (int c = 0; c < sides.Length; c++)
        {
            sides[c] = (sbyte)(c < m ? Math.Sign(workspace.Multipliers[c])
                : !workspace.IsWarm ? 0
                : workspace.Current.X[c - m] == problem.Lower[c - m] ? 1
                : workspace.Current.X[c - m] == problem.Upper[c - m] ? -1 : 0);
            if (c < m && double.IsInfinity(sides[c] > 0 ? problem.RowLower[c] : problem.RowUpper[c]))
            {
                sides[c] = 0;
            }
        }

        Qp.Kernel.Guess(sides);
    }

    /// <summary>Makes the rows of a QP in p the constraints on values + Jp.</summary>
    public static void SetRowSides(LeastDistanceProblem qp, ScaledProblem problem, ReadOnlySpan<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            (qp.Lower[i], qp.Upper[i]) = (problem.RowLower[i] - values[i], problem.RowUpper[i] - values[i]);
        }
    }

    /// <summary>Makes the bounds of a QP in p those on x + p, and |pⱼ| ≤ radius · max(1, |xⱼ|).</summary>
    public static void SetBounds(LeastDistanceProblem qp, ScaledProblem problem, ReadOnlySpan<double> x, double radius)
    {
        for (int j = 0, c = qp.RowCount; j < x.Length; j++, c++)
        {
            double reach = radius * double.MaxNative(1, Math.Abs(x[j]));
            qp.Lower[c] = double.MaxNative(problem.Lower[j] - x[j], -reach);
            qp.Upper[c] = double.MinNative(problem.Upper[j] - x[j], reach);
        }
    }

    /// <summary>Sets the subproblem up at the current point, with the radius of <see cref="SetBounds"/>.</summary>
    public void Linearize(ICurvature curvature, double radius)
    {
        curvature.Prepare();
        IsSettled = true;
        Qp.Problem.RowsChanged();
        Qp.Problem.SetGradient(curvature.Gradient);
        SetRowSides(Qp.Problem, workspace.Problem, workspace.Current.Constraints);
        SetBounds(Qp.Problem, workspace.Problem, workspace.Current.X, radius);
    }

    /// <summary>Solves with ζ ≤ cap. An infinite μ makes the rows hard. False if there is no solution, or no time.</summary>
    public bool Solve(LinfPenalty penalty, double cap = double.PositiveInfinity)
    {
        if (Qp.Solve(penalty.Linear, penalty.Quadratic, cap, workspace.Monitor.Deadline) != QpStatus.Optimal)
        {
            Qp.Forget();
            return false;
        }

        NoteSides();
        return true;
    }

    /// <summary>Ψ(0) − Ψ(p): by how much the quadratic model of f + μθ + ½νθ² falls.</summary>
    public double PredictedDecrease(ICurvature curvature, LinfPenalty penalty) =>
        penalty.Cost(workspace.Current.Violation) - penalty.Cost(Relaxation)
        - workspace.Algebra.Dot(workspace.Derivatives.Gradient, Step) - curvature.Along(Step) / 2;

    private void NoteSides()
    {
        const int HeldPerReleased = 100;
        (ScaledProblem problem, double[] x, int held, int released) = (workspace.Problem, workspace.Current.X, 0, 0);
        ReadOnlySpan<sbyte> active = Qp.Kernel.ActiveSides;
        for (int c = 0, j = -workspace.ConstraintCount; c < sides.Length; c++, j++)
        {
            bool isHeld = active[c] != 0 && (j < 0 || Step[j] == (active[c] > 0 ? problem.Lower[j] : problem.Upper[j]) - x[j]);
            (held, released) = (held + (isHeld ? 1 : 0), released + (!isHeld && sides[c] != 0 ? 1 : 0));
            sides[c] = isHeld ? active[c] : (sbyte)0;
        }

        IsSettled &= released * HeldPerReleased <= held;
    }
}
