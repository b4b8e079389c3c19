using HpcNlp.Problems;

namespace HpcNlp.Methods.Shared;

/// <summary>The best point so far, in the user's units: optimal before feasible before infeasible.</summary>
internal sealed class BestPoint(int variableCount, int constraintCount)
{
    /// <summary>Methods measure the violation in their own norms, so a proven minimum of it may look this much worse here.</summary>
    private const double NormAllowance = 4;

    /// <summary>Objectives this close, relative to their size, tie; the later point has the better multipliers.</summary>
    private const double Tie = 1e-7;

    /// <summary>A feasible point that is lower by this share shows that one which passed the check was no minimum.</summary>
    private const double Refutation = 1e-4;

    /// <summary>With no more violation than this, a point is not lower merely because it uses up the tolerance.</summary>
    private const double Rounding = 1e-12;

    private readonly double[] weights = new double[constraintCount];
    private bool isEmpty;

    public double[] X { get; } = new double[variableCount];

    public double[] Constraints { get; } = new double[constraintCount];

    public double[] Multipliers { get; } = new double[constraintCount];

    public double[] BoundMultipliers { get; } = new double[variableCount];

    public double Objective { get; private set; }

    public Optimality Optimality { get; private set; }

    /// <summary>The status if the solve can do no better than this point.</summary>
    public SolveStatus Diagnosis { get; private set; }

    /// <inheritdoc cref="InfeasibilityCheck.NegligibleWeight"/>
    public double NegligibleWeight { get; set; }

    public void Clear() => (isEmpty, Diagnosis) = (true, SolveStatus.Stalled);

    /// <summary>Whether the workspace's current point should replace this one.</summary>
    public bool IsWorseThan(Workspace workspace, Optimality other, SolveStatus diagnosis)
    {
        if (isEmpty || (other.IsSettled && !Optimality.IsSettled))
        {
            return true;
        }

        double scale = workspace.Problem.ObjectiveScale, best = Objective * scale, objective = workspace.Current.Objective;
        double refuting = Refutation * Math.Max(Math.Abs(scale), Math.Abs(best));
        if (Optimality.IsSettled)
        {
            return other.IsFeasible && objective < best - (other.IsSettled ? Tie * Math.Abs(best) : refuting);
        }

        // A point far from any minimum can pass the check unsettled, when one huge entry of its gradient hides the rest.
        Optimality lower = objective < best ? other : Optimality;
        if (Math.Abs(objective - best) > refuting && lower is { IsFeasible: true, Violation: <= Rounding })
        {
            return objective < best;
        }

        if (other.IsOptimal != Optimality.IsOptimal || other.IsFeasible != Optimality.IsFeasible)
        {
            return other.IsFeasible && !Optimality.IsOptimal;
        }

        return other.IsFeasible ? objective <= best + Tie * Math.Abs(best)
            : diagnosis == Diagnosis ? other.Violation <= Optimality.Violation
            : diagnosis == SolveStatus.Infeasible ? workspace.Current.Violation <= NormAllowance * ViolationIn(workspace.Problem)
            : NormAllowance * workspace.Current.Violation <= ViolationIn(workspace.Problem);
    }

    /// <summary>Copies the workspace's current point, which the check has just measured.</summary>
    public void Take(Workspace workspace, OptimalityCheck check, Optimality optimality, SolveStatus diagnosis)
    {
        (ScaledProblem problem, Point point) = (workspace.Problem, workspace.Current);
        (isEmpty, Objective, Optimality, Diagnosis) = (false, point.Objective / problem.ObjectiveScale, optimality, diagnosis);
        point.X.AsSpan().CopyTo(X);
        problem.UnscaleConstraints(point, Constraints);
        check.BoundMultipliers(point, BoundMultipliers);
        for (int i = 0; i < Multipliers.Length; i++)
        {
            weights[i] = Math.Abs(workspace.Multipliers[i]);
            Multipliers[i] = weights[i] == 0 ? 0 : workspace.Multipliers[i] * problem.RowScales[i] / problem.ObjectiveScale;
        }
    }

    /// <summary>Takes the diagnosis of a singular point next to this one, which may be better only by using up the tolerance.</summary>
    public void NoteSingular(ReadOnlySpan<double> x)
    {
        const double Near = 1e-2;
        bool isNear = Optimality is { IsFeasible: true, IsOptimal: false };
        for (int j = 0; j < x.Length; j++)
        {
            isNear &= Math.Abs(x[j] - X[j]) <= Near * Math.Max(1, Math.Abs(x[j]));
        }

        Diagnosis = isNear ? SolveStatus.Singular : Diagnosis;
    }

    /// <summary>Copies a current point where a value or a derivative is not finite.</summary>
    public void TakeUndefined(Workspace workspace)
    {
        (ScaledProblem problem, Point point) = (workspace.Problem, workspace.Current);
        Objective = double.IsFinite(point.Objective) ? point.Objective / problem.ObjectiveScale : double.NaN;
        Optimality = new Optimality(double.NaN, double.NaN, false, false, false);
        point.X.AsSpan().CopyTo(X);
        problem.UnscaleConstraints(point, Constraints);
        Array.Clear(Multipliers);
        Array.Clear(BoundMultipliers);
    }

    /// <summary>The constraints that the proof of infeasibility combines.</summary>
    public int[] Conflict()
    {
        double least = NegligibleWeight * weights.Max();
        return [.. Enumerable.Range(0, weights.Length).Where(i => weights[i] > least)];
    }

    /// <summary>θ of this point, with the scaling that the problem has now.</summary>
    private double ViolationIn(ScaledProblem problem)
    {
        double largest = 0;
        for (int i = 0; i < Constraints.Length; i++)
        {
            largest = Math.Max(largest, Math.Abs(problem.Excess(i, Constraints[i] * problem.RowScales[i])));
        }

        return largest;
    }
}
