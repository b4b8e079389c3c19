using System.Numerics.Tensors;
using HpcNlp.Iterates;
using HpcNlp.Steps.Barrier;

namespace HpcNlp.Searches;

/// <summary>
/// The filter line search of A. Wächter and L. T. Biegler, Math. Program. 106, 2006, §2.3 and §2.4. A point must lower θ = ‖c − s‖₁ or
/// the barrier function φ, against a reference point and against each pair in the filter.
/// </summary>
/// <remarks>The reference is the iterate, except while the <see cref="Watchdog"/> lets steps go unchecked. φ is measured from it.</remarks>
internal sealed class FilterSearch(BarrierPoint point, BarrierSystem system, BarrierObjective objective, TrialPoint trial)
{
    /// <summary>The paper's γθ, γφ and ηφ: the fractions of θ, and of φ's slope, that count as progress.</summary>
    private const double ViolationMargin = 1e-5, ObjectiveMargin = 1e-8, SufficientDecrease = 1e-8;

    /// <summary>Its sφ and sθ, which say when a step promises so much in φ that it must deliver.</summary>
    private const double SlopePower = 2.3, ViolationPower = 1.1;

    private const int MostCorrections = 4;

    /// <summary>A correction that a bound cuts to less than this fraction of the step would only jam the iterate on that bound.</summary>
    private const double ShortestCorrection = 0.5;

    /// <summary>After so many searches in a row in which only the filter has refused a longer step, the filter is emptied.</summary>
    private const int MostBlockings = 5;

    private readonly Filter filter = new();
    private readonly double[] trialResiduals = new double[system.Residuals.Length];

    /// <summary>θ at the reference, and the slope of φ and the longest length of the step from there.</summary>
    private double violation, slope, longest;

    /// <summary>φ at the iterate and at the trial point.</summary>
    private double merit, trialMerit;
    private double smallViolation, largestViolation, barrier, rounding;
    private int blockings;
    private bool isBlocked;

    /// <summary>The step lengths of the last search, for the primal unknowns and for z.</summary>
    public (double Primal, double Dual) Lengths { get; private set; }

    /// <summary>Whether the last search had to backtrack.</summary>
    public bool WasShortened { get; private set; }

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

    /// <summary>Makes the iterate the reference, with the step that the system holds.</summary>
    public void Refer(Iterate iterate, double mu, double fraction)
    {
        (barrier, merit) = (mu, 0);
        violation = point.Infeasibility(iterate.Point);
        slope = TensorPrimitives.Dot<double>(system.Gradient, system.Step) + barrier * point.BarrierSlope(system.Step);
        double terms = Vectors.AbsoluteDot(system.Gradient.AsSpan(0, iterate.X.Length), iterate.X);
        rounding = 10 * Vectors.Epsilon * (Math.Abs(objective.Value(iterate)) + terms);
        longest = point.LongestLengths(system.Step, fraction).Primal;
    }

    /// <summary>Backtracks from the reference, and leaves an acceptable trial point for the caller to move to. False if none is.</summary>
    public bool Run(Iterate iterate, double fraction)
    {
        Lengths = point.LongestLengths(system.Step, fraction);
        isBlocked = WasShortened = false;
        bool isFound = TryLength(iterate, longest) || TryCorrections(iterate, fraction);
        for (double length = longest / 2; !isFound; length /= 2)
        {
            if (length < ShortestLength() || !trial.IsWorthTrying(iterate, length, system.VariableStep))
            {
                Lengths = default;
                return false;
            }

            (Lengths, WasShortened) = (Lengths with { Primal = length }, true);
            isFound = TryLength(iterate, length);
        }

        blockings = isBlocked ? blockings + 1 : 0;
        if (blockings == MostBlockings)
        {
            Clear();
        }

        return true;
    }

    /// <summary>Leaves the longest step as the trial point. True if it is acceptable, as seen from the reference.</summary>
    public bool TryLongest(Iterate iterate, double fraction)
    {
        Lengths = point.LongestLengths(system.Step, fraction);
        WasShortened = false;
        bool isAcceptable = TryLength(iterate, longest);
        merit = trialMerit;
        return isAcceptable;
    }

    /// <summary>Whether a restoration may hand back a point, with some θ and some φ. If so, it becomes the reference.</summary>
    public bool TryAdmit(double newViolation, double newMerit)
    {
        bool isAcceptable = IsProgress(newViolation, newMerit) && filter.Allows(newViolation, newMerit - rounding);
        if (isAcceptable)
        {
            AddReference();
            filter.MoveOrigin(newMerit);
        }

        return isAcceptable;
    }

    /// <summary>Below this length the linear models promise no acceptable point.</summary>
    private double ShortestLength()
    {
        const double Safety = 0.05;
        double length = slope < 0 ? Math.Min(ViolationMargin, ObjectiveMargin * violation / -slope) : ViolationMargin;
        return Safety * (slope < 0 && violation <= smallViolation ? Math.Min(length, SwitchingLength()) : length);
    }

    private double SwitchingLength() => Math.Pow(violation, ViolationPower) / Math.Pow(-slope, SlopePower);

    private bool IsProgress(double newViolation, double newMerit) =>
        newViolation <= (1 - ViolationMargin) * violation || newMerit <= rounding - ObjectiveMargin * violation;

    private void AddReference() => filter.Add((1 - ViolationMargin) * violation, -ObjectiveMargin * violation);

    /// <summary>Tries the system's step at the present length, and judges it as a step of some length along the reference's.</summary>
    private bool TryLength(Iterate iterate, double judgedLength)
    {
        double length = Lengths.Primal;
        if (!trial.Try(iterate, length, system.VariableStep))
        {
            return false;
        }

        double newViolation = point.Infeasibility(trial.Point, length, system.Step);
        trialMerit = merit + objective.Rise(iterate, trial.Point, length, system.Step) + barrier * point.BarrierChange(length, system.Step);
        bool mustDescend = slope < 0 && judgedLength > SwitchingLength();
        bool descends = trialMerit <= SufficientDecrease * judgedLength * slope + rounding;
        bool isProgress = newViolation <= largestViolation
            && (mustDescend && violation <= smallViolation ? descends : IsProgress(newViolation, trialMerit));
        if (!isProgress || !filter.Allows(newViolation, trialMerit - rounding))
        {
            isBlocked = isProgress;
            return false;
        }

        if (!(mustDescend && descends))
        {
            AddReference();
        }

        filter.MoveOrigin(trialMerit);
        return true;
    }

    /// <summary>Solves again for the error that the rows had at the trial point. If that fails, restores the first step.</summary>
    private bool TryCorrections(Iterate iterate, double fraction)
    {
        const double Contraction = 0.99;
        double last = double.PositiveInfinity;
        int corrections = 0;
        for (; corrections < MostCorrections && double.IsFinite(trial.Point.Objective); corrections++)
        {
            point.WriteResiduals(trial.Point, trialResiduals, Lengths.Primal, system.Step);
            double now = Vectors.SumNorm(trialResiduals);
            if (!(now < Contraction * last) || (corrections == 0 && !(now > violation)))
            {
                break;
            }

            last = now;
            TensorPrimitives.MultiplyAdd(system.Residuals, Lengths.Primal, trialResiduals, system.Residuals);
            system.Solve(iterate);
            Lengths = point.LongestLengths(system.Step, fraction);
            if (Lengths.Primal < ShortestCorrection * longest)
            {
                corrections++;
                break;
            }

            if (TryLength(iterate, longest))
            {
                return true;
            }
        }

        if (corrections > 0)
        {
            point.WriteResiduals(iterate.Point, system.Residuals);
            system.Solve(iterate);
            Lengths = point.LongestLengths(system.Step, fraction);
        }

        return false;
    }
}
