using HpcNlp.Iterates;
using HpcNlp.Steps;

namespace HpcNlp.Searches;

/// <summary>
/// Price's search on f + μθ along x + αp + α²t, made nonmonotone: a point may give back half of what the last few gained. The bend
/// t leads to an extended step, to a second-order correction, or to both.
/// </summary>
/// <remarks>A correction solves the subproblem again, and so replaces its step and active set.</remarks>
internal sealed class ArcSearch(ScaledProblem problem, StepSubproblem subproblem, TrialPoint trial)
{
    private const int Memory = 6, MostCorrections = 3;

    private const double SufficientDecrease = 1e-4;

    /// <summary>A row that is further off than this fraction of the step is beyond a correction, or makes it change many bounds.</summary>
    private const double LongestCorrection = 0.3;

    /// <summary>With fewer variables such a correction is cheap, and is tried all the same.</summary>
    private const int CostlyOrder = 40;

    private readonly double[] step = new double[problem.VariableCount];
    private readonly double[] bend = new double[problem.VariableCount];
    private readonly double[] end = new double[problem.VariableCount];
    private readonly double[] values = new double[problem.ConstraintCount];
    private readonly (double Objective, double Violation)[] history = new (double, double)[Memory];

    /// <summary>Keeps a small μ from trading feasibility for an objective that falls for ever.</summary>
    private double violationCap;
    private int searches;

    /// <summary>α, or 0 if the last search failed.</summary>
    public double Length { get; private set; }

    /// <summary>The largest |pⱼ + tⱼ| / max(1, |xⱼ|).</summary>
    public double Size { get; private set; }

    public void Reset(Iterate iterate)
    {
        searches = 0;
        Length = 0;
        violationCap = Math.Max(100, 10 * iterate.Violation);
    }

    /// <summary>Sets p, with no bend.</summary>
    public void Aim(Iterate iterate, ReadOnlySpan<double> direction)
    {
        direction.CopyTo(step);
        BendTo(iterate, direction);
    }

    /// <summary>Sets p + t.</summary>
    public void BendTo(Iterate iterate, ReadOnlySpan<double> target)
    {
        for (int j = 0; j < step.Length; j++)
        {
            end[j] = target[j];
            bend[j] = target[j] - step[j];
        }

        Size = Distance(iterate, end, 0);
    }

    /// <summary>Leaves an acceptable trial point. False if there is none.</summary>
    public bool Run(Iterate iterate, PenaltySteering steering)
    {
        double penalty = steering.Penalty;
        double start = iterate.Objective + penalty * iterate.Violation;
        double allowed = (start + WorstRecentMerit(iterate, penalty)) / 2 + 2 * problem.KnownNoise(iterate.Point);
        double uncorrected = double.PositiveInfinity;
        Length = 1;
        for (int corrections = 0; trial.IsWorthTrying(iterate, Length, Length == 1 ? end : step);)
        {
            bool isFinite = Length == 1 ? trial.Try(iterate, 1, end) : trial.Try(iterate, Length, step, bend);
            Point point = trial.Point;
            double merit = point.Objective + penalty * point.Violation;
            bool isSufficient = Descent.IsSufficient(allowed, merit, SufficientDecrease * Length * steering.Predicted);
            if (point.Violation <= violationCap && isSufficient)
            {
                return true;
            }

            // A correction can help if curvature of the constraints is to blame, and while each one removes much of it.
            bool mayCorrect = isFinite && Length == 1 && corrections++ < MostCorrections
                && point.Violation > steering.Relaxation && point.Violation < uncorrected / 2
                && point.Objective - penalty * (point.Violation - steering.Relaxation) <= start;
            uncorrected = point.Violation;
            if (!mayCorrect || !AreRowsNear(iterate, steering.Relaxation) || !TryCorrect(iterate, steering))
            {
                Length = Descent.Shorten(Length, steering.Predicted, merit - start);
            }
        }

        Length = 0;
        return false;
    }

    /// <summary>Records the iterate, and returns the highest merit among it and the last few.</summary>
    private double WorstRecentMerit(Iterate iterate, double penalty)
    {
        // Without rows there is no Maratos effect, and by differences an iterate that gives ground costs n evaluations.
        searches = problem.IsApproximate && problem.ConstraintCount == 0 ? 0 : searches;
        history[searches++ % Memory] = (iterate.Objective, iterate.Violation);
        double worst = double.NegativeInfinity;
        foreach ((double objective, double violation) in history.AsSpan(0, Math.Min(searches, Memory)))
        {
            worst = Math.Max(worst, objective + penalty * violation);
        }

        return worst;
    }

    /// <summary>Whether the trial point is, to first order, near enough to each row for a correction.</summary>
    private bool AreRowsNear(Iterate iterate, double relaxation)
    {
        if (end.Length < CostlyOrder)
        {
            return true;
        }

        double furthest = LongestCorrection * Math.Sqrt(Vectors.Dot(end, end));
        for (int i = 0; i < values.Length; i++)
        {
            if (Math.Abs(problem.Excess(i, trial.Point.Constraints[i])) - relaxation > furthest * iterate.Jacobian.RowNorms[i])
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Solves the subproblem again, with its rows moved by the error that they had at the trial point.</summary>
    private bool TryCorrect(Iterate iterate, PenaltySteering steering)
    {
        const double Negligible = 1e-10;
        iterate.Jacobian.Multiply(end, values);
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = trial.Point.Constraints[i] - values[i];
        }

        Linearized.SetRowSides(subproblem.Data, problem, values);
        bool isUseful = subproblem.Solve(iterate, steering.Elastic)
            && Distance(iterate, subproblem.Step, 1) / Size is > Negligible and < 1;
        if (isUseful)
        {
            BendTo(iterate, subproblem.Step);
        }

        return isUseful;
    }

    /// <summary>The size of a step, less a multiple of p + t.</summary>
    private double Distance(Iterate iterate, ReadOnlySpan<double> other, double multiple)
    {
        double[] x = iterate.X;
        double largest = 0;
        for (int j = 0; j < x.Length; j++)
        {
            largest = double.MaxNative(largest, Math.Abs(other[j] - multiple * end[j]) / double.MaxNative(1, Math.Abs(x[j])));
        }

        return largest;
    }
}
