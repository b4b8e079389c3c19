using HpcNlp.Methods.Shared;
using HpcNlp.Problems;

namespace HpcNlp.Methods.Auto;

/// <summary>
/// Price's search along x + αp + α²t, made nonmonotone: a point may give back half of what the last few gained. The bend t leads
/// to an extended step, to a second-order correction, or to both.
/// </summary>
internal sealed class ArcSearch(Workspace workspace)
{
    private const int Memory = 6, MostCorrections = 3;

    private const double SufficientDecrease = 1e-4;

    /// <summary>The merit function cannot tell whether so short a step is good, and near a solution it is.</summary>
    private const double TinyStep = 1e-9;

    /// <summary>A row that is further away than this share of the step is beyond a correction, whose subproblem would be costly.</summary>
    private const double LongestCorrection = 0.3;

    private readonly double[] step = new double[workspace.VariableCount], bend = new double[workspace.VariableCount];
    private readonly double[] end = new double[workspace.VariableCount], values = new double[workspace.ConstraintCount];
    private readonly (double Objective, double Violation)[] history = new (double, double)[Memory];
    private double violationCap; // keeps a small μ from trading feasibility for an objective that falls for ever
    private int searches;

    /// <summary>α, or 0 if the last search failed.</summary>
    public double Length { get; private set; }

    /// <summary>The largest |pⱼ + tⱼ| / max(1, |xⱼ|).</summary>
    public double Size { get; private set; }

    public void Reset() => (searches, Length, violationCap) = (0, 0, Math.Max(100, 10 * workspace.Current.Violation));

    /// <summary>Sets p, with no bend.</summary>
    public void Aim(ReadOnlySpan<double> direction)
    {
        direction.CopyTo(step);
        BendTo(direction);
    }

    /// <summary>Sets p + t.</summary>
    public void BendTo(ReadOnlySpan<double> target)
    {
        for (int j = 0; j < step.Length; j++)
        {
            (end[j], bend[j]) = (target[j], target[j] - step[j]);
        }

        Size = Distance(end, 0);
    }

    /// <summary>Leaves an acceptable point as the workspace's trial. False if there is none.</summary>
    public bool Run(PenaltySteering steering)
    {
        (Point current, Point trial, double penalty) = (workspace.Current, workspace.Trial, steering.Penalty);
        history[searches++ % Memory] = (current.Objective, current.Violation);
        double start = Merit(current), worst = start, uncorrected = double.PositiveInfinity;
        foreach ((double objective, double violation) in history.AsSpan(0, Math.Min(searches, Memory)))
        {
            worst = Math.Max(worst, objective + penalty * violation);
        }

        double allowed = (start + worst) / 2;
        Length = 1;
        for (int corrections = 0; workspace.IsWorthTrying(Length, Length == 1 ? end : step);)
        {
            bool isFinite = Length == 1 ? workspace.Try(1, end) : workspace.Try(Length, step, bend);
            if (isFinite && trial.Violation <= violationCap && ((Length == 1 && Size < TinyStep)
                || Descent.IsSufficient(allowed, Merit(trial), SufficientDecrease * Length * steering.Predicted)))
            {
                return true;
            }

            // A correction can help if curvature of the constraints is to blame, and while each one removes much of it.
            bool mayCorrect = isFinite && Length == 1 && corrections++ < MostCorrections
                && trial.Violation > steering.Relaxation && trial.Violation < uncorrected / 2
                && trial.Objective - penalty * (trial.Violation - steering.Relaxation) <= start;
            uncorrected = trial.Violation;
            if (mayCorrect && searches == 1 && trial.Violation <= violationCap && AreRowsWithin(1, steering))
            {
                return true; // the first search has no history to lean on, and the next step corrects as well as any
            }

            if (!mayCorrect || !AreRowsWithin(LongestCorrection, steering) || !TryCorrect(steering))
            {
                Length = Descent.Shorten(Length, steering.Predicted, Merit(trial) - start);
            }
        }

        Length = 0;
        return false;

        double Merit(Point point) => point.Objective + penalty * point.Violation;
    }

    /// <summary>Whether the trial point is, to first order, within a share of the step's length from each row.</summary>
    private bool AreRowsWithin(double share, PenaltySteering steering)
    {
        double furthest = share * Math.Sqrt(workspace.Algebra.Dot(end, end));
        for (int i = 0; i < values.Length; i++)
        {
            double excess = Math.Abs(workspace.Problem.Excess(i, workspace.Trial.Constraints[i])) - steering.Relaxation;
            if (excess > furthest * workspace.Derivatives.RowNorms[i])
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Solves the subproblem again, with its rows moved by the error that they had at the trial point.</summary>
    private bool TryCorrect(PenaltySteering steering)
    {
        const double Negligible = 1e-10;
        StepSubproblem subproblem = workspace.Subproblem;
        workspace.Algebra.Multiply(workspace.Derivatives.Jacobian.Span, end, values);
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = workspace.Trial.Constraints[i] - values[i];
        }

        StepSubproblem.SetRowSides(subproblem.Qp.Problem, workspace.Problem, values);
        bool isUseful = subproblem.Solve(steering.Elastic) && Distance(subproblem.Step, 1) / Size is > Negligible and < 1;
        if (isUseful)
        {
            BendTo(subproblem.Step);
        }

        return isUseful;
    }

    /// <summary>The size of a step, less a multiple of p + t.</summary>
    private double Distance(ReadOnlySpan<double> other, double multiple)
    {
        double[] x = workspace.Current.X;
        double largest = 0;
        for (int j = 0; j < x.Length; j++)
        {
            largest = double.MaxNative(largest, Math.Abs(other[j] - multiple * end[j]) / double.MaxNative(1, Math.Abs(x[j])));
        }

        return largest;
    }
}
