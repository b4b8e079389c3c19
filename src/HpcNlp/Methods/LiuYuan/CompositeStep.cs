using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Steps;
using HpcNlp.Subproblems;
using HpcNlp.Subproblems.ActiveSet;

namespace HpcNlp.Methods.LiuYuan;

/// <summary>The direction d = τd₁ + d₂, where d₁ lowers the violation and d₂ lowers f without raising it again.</summary>
/// <remarks>Each side of a range is an inequality of its own. The bounds on x hold in every subproblem.</remarks>
internal sealed class CompositeStep(DenseAlgebra algebra, ScaledProblem problem, StepSubproblem subproblem, double activeTolerance)
{
    private readonly double[] zero = new double[problem.VariableCount], point = new double[problem.VariableCount];
    private readonly double[] change = new double[problem.ConstraintCount];

    /// <summary>d.</summary>
    public double[] Direction { get; } = new double[problem.VariableCount];

    /// <summary>τ.</summary>
    public double NormalFraction { get; private set; }

    /// <summary>gᵀd₁, d₁ᵀBd₁, and by how much d₁ lowers the linearized violation.</summary>
    public (double Slope, double Curvature, double Gain) Normal { get; private set; }

    /// <summary>The multipliers of (2.7), which are −rμ in (4.32).</summary>
    public double[] NormalMultipliers { get; } = new double[problem.ConstraintCount];

    /// <summary>λ, the multipliers of (2.9) to (2.12).</summary>
    public double[] Multipliers { get; } = new double[problem.ConstraintCount];

    /// <summary>The largest violation of c + Jd.</summary>
    public double LinearizedViolation { get; private set; }

    /// <summary>Step 1. False if a subproblem could not be solved.</summary>
    public bool Compute(Iterate iterate, ICurvature curvature, double penalty)
    {
        subproblem.Linearize(iterate, curvature, StepSubproblem.Unlimited);
        if (!SolveNormal(iterate, curvature.Factor, penalty) || !SolveTangential(iterate))
        {
            return false;
        }

        iterate.Jacobian.Multiply(Direction, change);
        LinearizedViolation = 0;
        for (int i = 0; i < change.Length; i++)
        {
            double excess = problem.Excess(i, iterate.Constraints[i] + change[i]);
            LinearizedViolation = Math.Max(LinearizedViolation, Math.Abs(excess));
        }

        return true;
    }

    /// <summary>d̃ of (5.16), from the trial point x + d. Empty if there is none. The next solve overwrites it.</summary>
    public ReadOnlySpan<double> Correct(Iterate iterate, Point trial, double penalty) =>
        SolveForViolation(iterate, trial, penalty) ? subproblem.Step : default;

    /// <summary>Whether a side with this slack at x is in J(ε), the set (6.12).</summary>
    private bool IsNear(int row, double slack) => slack <= activeTolerance * problem.Scales.Rows[row] || problem.IsEquality(row);

    /// <summary>min ½dᵀBd + r‖(c + Jd)₋‖∞ over the sides in J(ε), with c from some point.</summary>
    private bool SolveForViolation(Iterate iterate, Point from, double penalty)
    {
        LeastDistanceProblem qp = subproblem.Data;
        qp.SetGradient(zero);
        Linearized.SetBounds(qp, problem, from.X, StepSubproblem.Unlimited);
        Linearized.SetRowSides(qp, problem, from.Constraints);
        for (int i = 0; i < change.Length; i++)
        {
            double value = iterate.Constraints[i];
            qp.Lower[i] = IsNear(i, value - problem.RowLower[i]) ? qp.Lower[i] : double.NegativeInfinity;
            qp.Upper[i] = IsNear(i, problem.RowUpper[i] - value) ? qp.Upper[i] : double.PositiveInfinity;
        }

        return subproblem.Solve(iterate, new LinfPenalty(penalty));
    }

    /// <summary>Subproblem (2.7) for d₁, and (2.8) for τ.</summary>
    private bool SolveNormal(Iterate iterate, Matrix factor, double penalty)
    {
        NormalFraction = 1;
        Normal = default;
        if (iterate.Violation == 0)
        {
            Array.Clear(Direction);
            Array.Clear(NormalMultipliers);
            Array.Clear(change);
            return true;
        }

        if (!SolveForViolation(iterate, iterate.Point, penalty))
        {
            return false;
        }

        subproblem.Step.CopyTo(Direction);
        subproblem.Step.CopyTo(point);
        subproblem.Multipliers.CopyTo(NormalMultipliers);
        algebra.MultiplyTriangular(factor.Span, Operand.Plain, point);
        double gain = iterate.Violation - subproblem.Relaxation;
        Normal = (algebra.Dot(iterate.Gradient, Direction), algebra.Dot(point, point), gain);

        iterate.Jacobian.Multiply(Direction, change);
        for (int i = 0; i < change.Length; i++)
        {
            double value = iterate.Constraints[i];
            double slack = change[i] < 0 ? value - problem.RowLower[i] : problem.RowUpper[i] - value;
            NormalFraction = IsNear(i, slack) ? NormalFraction : Math.Min(NormalFraction, slack / Math.Abs(change[i]));
        }

        return true;
    }

    /// <summary>Subproblem (2.9) to (2.12) for d₂.</summary>
    private bool SolveTangential(Iterate iterate)
    {
        LeastDistanceProblem qp = subproblem.Data;
        double[] x = iterate.X;
        qp.SetGradient(iterate.Gradient);
        for (int i = 0; i < change.Length; i++)
        {
            double value = iterate.Constraints[i];
            qp.Lower[i] = -Allowance(i, value - problem.RowLower[i], NormalFraction * change[i]);
            qp.Upper[i] = Allowance(i, problem.RowUpper[i] - value, -NormalFraction * change[i]);
        }

        for (int j = 0, c = change.Length; j < x.Length; j++, c++)
        {
            Direction[j] *= NormalFraction;
            (qp.Lower[c], qp.Upper[c]) = (problem.Lower[j] - x[j] - Direction[j], problem.Upper[j] - x[j] - Direction[j]);
        }

        if (!subproblem.Solve(iterate, new LinfPenalty(double.PositiveInfinity)))
        {
            return false;
        }

        subproblem.Multipliers.CopyTo(Multipliers);
        algebra.AddScaled(1, subproblem.Step, Direction);
        return true;
    }

    /// <summary>
    /// How far d₂ may move towards a side whose slack τd₁ has changed. The paper allows a nearly active side nothing, which would
    /// leave x up to ε short of it for ever; so here the slack that is left may be used up.
    /// </summary>
    private double Allowance(int row, double slack, double gained) =>
        problem.IsEquality(row) ? 0 : Math.Max(0, slack + (IsNear(row, slack) ? Math.Min(0, gained) : gained));
}
