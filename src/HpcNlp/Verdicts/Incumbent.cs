using HpcNlp.Iterates;

namespace HpcNlp.Verdicts;

/// <summary>The best point so far, in the user's units: the lowest feasible one, or else the least infeasible.</summary>
internal sealed class Incumbent(ScaledProblem problem)
{
    /// <summary>Methods measure the violation in their own norms, so a proven minimum of it may look this much worse here.</summary>
    private const double NormAllowance = 4;

    /// <summary>A singular point gives way only to one that is lower by this fraction of f.</summary>
    private const double SingularFraction = 1e-2;

    /// <summary>Values of f within this fraction tie.</summary>
    private const double Tie = 1e-12;

    /// <summary>Two points are the same if their functions agree to the first of these fractions, and x to the second.</summary>
    private const double SameValue = 1e-10, SamePoint = 1e-7;

    private bool isEmpty;

    public double[] X { get; } = new double[problem.VariableCount];

    public double[] Constraints { get; } = new double[problem.ConstraintCount];

    public double[] Gradient { get; } = new double[problem.VariableCount];

    public double[] Multipliers { get; } = new double[problem.ConstraintCount];

    public double[] BoundMultipliers { get; } = new double[problem.VariableCount];

    /// <summary>If it is infeasible, the weight of each row in the proof.</summary>
    public double[] Conflict => field ??= new double[problem.ConstraintCount];

    public double Objective { get; private set; }

    public KktErrors Errors { get; private set; }

    public Finding Finding { get; private set; }

    /// <summary>The name of the attempt that reached the point.</summary>
    public string Attempt { get; private set; } = "";

    /// <summary>Whether linear constraints have been shown to conflict, so that no other start would help.</summary>
    public bool IsInfeasibleEverywhere { get; private set; }

    public void Clear()
    {
        isEmpty = true;
        Errors = default;
        Finding = Finding.None;
        IsInfeasibleEverywhere = false;
    }

    /// <summary>By how much this point, if it is feasible, is lower than an iterate, beyond what its violation can have bought.</summary>
    public double Lead(Iterate iterate)
    {
        if (!Errors.IsFeasible)
        {
            return double.NegativeInfinity;
        }

        double bought = 0;
        for (int i = 0; i < Constraints.Length && Errors.Violation > 0; i++)
        {
            bought += Math.Abs(iterate.Multipliers[i] * problem.Excess(i, Constraints[i] * problem.Scales.Rows[i]));
        }

        // The multipliers are slopes, and where they are huge f curves like a square root, which buys twice as much.
        return iterate.Objective - Objective * problem.Scales.Objective - 3 * bought;
    }

    /// <summary>Takes an iterate if it is better. A final finding has been checked against this point, and always is.</summary>
    /// <param name="iterate">The iterate, with its bound multipliers set.</param>
    /// <param name="errors">Its errors.</param>
    /// <param name="finding">What was found there.</param>
    /// <param name="attempt">The attempt that is running.</param>
    /// <param name="conflict">If it is infeasible, the weights of the proof.</param>
    public void Offer(Iterate iterate, in KktErrors errors, Finding finding, string attempt, ReadOnlySpan<double> conflict = default)
    {
        // Where rounding in x sets the stationarity, a later copy of the same point is no better than an earlier one.
        if ((finding == Finding.None || (finding == Finding.Minimum && !errors.IsWithinTolerance)) && errors.IsFeasible && Errors.IsFeasible
            && Errors.Stationarity < errors.Stationarity && Errors.Excess <= Math.Max(errors.Excess, SameValue) && IsAt(iterate))
        {
            Finding = finding == Finding.None ? Finding : finding;
            return;
        }

        bool isEverywhere = finding == Finding.Infeasible && !Errors.IsFeasible && problem.AreLinear(conflict);
        if (isEmpty || isEverywhere || Verdict.IsFinal(finding) || IsWorseThan(iterate, errors, finding))
        {
            Take(iterate, errors, finding, attempt);
            IsInfeasibleEverywhere = isEverywhere;
            for (int i = 0; i < conflict.Length; i++)
            {
                Conflict[i] = conflict[i] * problem.Scales.Rows[i];
            }
        }
    }

    private bool IsAt(Iterate iterate)
    {
        bool isSame = Math.Abs(iterate.Objective - Objective * problem.Scales.Objective) <= SameValue * Math.Abs(iterate.Objective);
        for (int j = 0; j < X.Length && isSame; j++)
        {
            double x = X[j] / problem.Scales.Variables[j];
            isSame = Math.Abs(iterate.X[j] - x) <= SamePoint * Math.Max(Math.Abs(x), problem.StrictUnit(j));
        }

        return isSame;
    }

    private bool IsWorseThan(Iterate iterate, in KktErrors errors, Finding finding)
    {
        if (errors.IsFeasible != Errors.IsFeasible)
        {
            return errors.IsFeasible;
        }

        if (errors.IsFeasible)
        {
            // Of two points that tie, the later has the better multipliers.
            const double SameLevel = 1e-7;
            bool mayBeBought = finding == Finding.Singular || (errors.Excess < Errors.Excess && errors.Stationarity < Errors.Stationarity);
            double lead = mayBeBought ? Lead(iterate) : iterate.Objective - Objective * problem.Scales.Objective;
            bool replacesSingular = Finding == Finding.Singular && finding == Finding.None;
            bool forgets = Finding is Finding.Plateau or Finding.Edge or Finding.Kink && finding == Finding.None;
            double size = Math.Abs(iterate.Objective);
            return lead <= (forgets ? -SameLevel * size : replacesSingular ? -SingularMargin(iterate) : Tie * size);
        }

        if (finding == Finding)
        {
            return errors.Violation <= Errors.Violation;
        }

        return finding == Finding.Infeasible
            ? iterate.Violation <= NormAllowance * ScaledViolation()
            : NormAllowance * iterate.Violation <= ScaledViolation();
    }

    /// <summary>Beside a singular point f can fall by a root of the tolerance, merely by using the tolerance up.</summary>
    private double SingularMargin(Iterate iterate) =>
        SingularFraction * Math.Max(Math.Abs(iterate.Objective), Vectors.AbsoluteDot(iterate.Gradient, problem.Units));

    private void Take(Iterate iterate, in KktErrors errors, Finding finding, string attempt)
    {
        Scales scales = problem.Scales;
        isEmpty = false;
        Objective = double.IsFinite(iterate.Objective) ? iterate.Objective / scales.Objective : double.NaN;
        Errors = errors;
        Finding = finding;
        Attempt = attempt;
        scales.UnscaleX(iterate.X, X);
        scales.UnscaleConstraints(iterate.Constraints, Constraints);
        scales.UnscaleSlopes(iterate.Gradient, Gradient);
        scales.UnscaleMultipliers(iterate.Multipliers, Multipliers);
        scales.UnscaleSlopes(iterate.BoundMultipliers, BoundMultipliers);
        if (finding == Finding.Undefined)
        {
            Array.Clear(Multipliers);
            Array.Clear(BoundMultipliers);
        }
    }

    /// <summary>θ of this point, with the scaling that the problem has now.</summary>
    private double ScaledViolation()
    {
        double largest = 0;
        for (int i = 0; i < Constraints.Length; i++)
        {
            largest = Math.Max(largest, Math.Abs(problem.Excess(i, Constraints[i] * problem.Scales.Rows[i])));
        }

        return largest;
    }
}
