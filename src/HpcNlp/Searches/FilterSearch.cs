using System.Numerics.Tensors;
using HpcNlp.Iterates;
using HpcNlp.Steps.Barrier;

namespace HpcNlp.Searches;

/// <summary>
/// The filter line search of A. Wächter and L. T. Biegler, Math. Program. 106, 2006. A point must lower θ = ‖c − s‖₁ or the barrier
/// function φ, against the iterate and against each pair in the filter.
/// </summary>
internal sealed class FilterSearch(BarrierPoint point, BarrierSystem system, TrialPoint trial)
{
    /// <summary>The paper's γθ, γφ and ηφ: the fractions of θ, and of φ's slope, that count as progress.</summary>
    private const double ViolationMargin = 1e-5, ObjectiveMargin = 1e-8, SufficientDecrease = 1e-8;

    /// <summary>Its sφ and sθ, which say when a step promises so much in φ that it must deliver.</summary>
    private const double SlopePower = 2.3, ViolationPower = 1.1;

    private const int MostCorrections = 4;

    /// <summary>After so many searches in a row in which only the filter has refused a longer step, the filter is emptied.</summary>
    private const int MostBlockings = 5;

    /// <summary>θ, and φ less its value at the iterate.</summary>
    private readonly List<(double Violation, double Merit)> filter = [];
    private double smallViolation, largestViolation, violation, slope, barrier, rounding;
    private int blockings;
    private bool isBlocked;

    /// <summary>The step lengths of the last search, for the primal unknowns and for z.</summary>
    public (double Primal, double Dual) Lengths { get; private set; }

    public void Reset(Iterate iterate)
    {
        double size = Math.Max(1, point.Infeasibility(iterate.Point));
        (smallViolation, largestViolation) = (1e-4 * size, 1e4 * size);
        Lengths = default;
        Clear();
    }

    /// <summary>Empties the filter, as a new μ requires.</summary>
    public void Clear()
    {
        filter.Clear();
        blockings = 0;
    }

    /// <summary>Leaves an acceptable trial point, which the caller must move to. False if there is none.</summary>
    public bool Run(Iterate iterate, double mu, double fraction)
    {
        barrier = mu;
        violation = point.Infeasibility(iterate.Point);
        slope = TensorPrimitives.Dot(iterate.Gradient, system.VariableStep) + barrier * system.BarrierSlope();
        rounding = 10 * Vectors.Epsilon * (Math.Abs(iterate.Objective) + Vectors.AbsoluteDot(iterate.Gradient, iterate.X));
        Lengths = point.LongestLengths(system.Step, fraction);
        isBlocked = false;
        double longest = Lengths.Primal, shortest = ShortestLength();
        for (double length = longest;
            length == longest || (length >= shortest && trial.IsWorthTrying(iterate, length, system.VariableStep));
            length /= 2)
        {
            Lengths = Lengths with { Primal = length };
            if (TryLength(iterate, length) || (length == longest && TryCorrections(iterate, fraction)))
            {
                blockings = isBlocked ? blockings + 1 : 0;
                if (blockings == MostBlockings)
                {
                    Clear();
                }

                return true;
            }
        }

        Lengths = default;
        return false;
    }

    /// <summary>Below this length the linear models promise no acceptable point.</summary>
    private double ShortestLength()
    {
        const double Safety = 0.05;
        double length = slope < 0 ? Math.Min(ViolationMargin, ObjectiveMargin * violation / -slope) : ViolationMargin;
        return Safety * (slope < 0 && violation <= smallViolation ? Math.Min(length, SwitchingLength()) : length);
    }

    private double SwitchingLength() => Math.Pow(violation, ViolationPower) / Math.Pow(-slope, SlopePower);

    /// <summary>Tries the system's step at the present length, and judges it as a step of some length along the first direction.</summary>
    private bool TryLength(Iterate iterate, double judgedLength)
    {
        if (!trial.Try(iterate, Lengths.Primal, system.VariableStep))
        {
            return false;
        }

        double newViolation = point.Infeasibility(trial.Point, Lengths.Primal, system.Step);
        double rise = trial.Point.Objective - iterate.Objective + barrier * point.BarrierChange(Lengths.Primal, system.Step);
        bool mustDescend = slope < 0 && judgedLength > SwitchingLength();
        bool descends = rise <= SufficientDecrease * judgedLength * slope + rounding;
        bool isProgress = mustDescend && violation <= smallViolation
            ? descends
            : newViolation <= (1 - ViolationMargin) * violation || rise <= rounding - ObjectiveMargin * violation;
        if (!isProgress || !(newViolation <= largestViolation) || !IsAllowed(newViolation, rise))
        {
            isBlocked = isProgress && newViolation <= largestViolation;
            return false;
        }

        if (!(mustDescend && descends))
        {
            filter.Add(((1 - ViolationMargin) * violation, -ObjectiveMargin * violation));
        }

        for (int k = 0; k < filter.Count; k++)
        {
            filter[k] = filter[k] with { Merit = filter[k].Merit - rise };
        }

        return true;
    }

    private bool IsAllowed(double newViolation, double rise)
    {
        foreach (var entry in filter)
        {
            if (newViolation > entry.Violation && rise > entry.Merit + rounding)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Solves again for the error that the rows had at the trial point. If that fails, restores the first step.</summary>
    private bool TryCorrections(Iterate iterate, double fraction)
    {
        const double Contraction = 0.99;
        double first = Lengths.Primal, last = double.PositiveInfinity;
        int n = iterate.X.Length, corrections = 0;
        for (; corrections < MostCorrections; corrections++)
        {
            double now = point.Infeasibility(trial.Point, Lengths.Primal, system.Step);
            if (!double.IsFinite(trial.Point.Objective) || !(now < Contraction * last) || (corrections == 0 && !(now > violation)))
            {
                break;
            }

            for (int i = 0; i < system.Residuals.Length; i++)
            {
                double carried = Lengths.Primal * (system.Residuals[i] - system.Step[n + i]);
                system.Residuals[i] = carried + trial.Point.Constraints[i] - point.Slacks[i];
            }

            last = now;
            system.Solve(iterate);
            Lengths = point.LongestLengths(system.Step, fraction);
            if (TryLength(iterate, first))
            {
                return true;
            }
        }

        for (int i = 0; i < system.Residuals.Length && corrections > 0; i++)
        {
            system.Residuals[i] = iterate.Constraints[i] - point.Slacks[i];
        }

        if (corrections > 0)
        {
            system.Solve(iterate);
            Lengths = point.LongestLengths(system.Step, fraction);
        }

        return false;
    }
}
