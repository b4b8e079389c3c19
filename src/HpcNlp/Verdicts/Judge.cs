using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Storage;
using HpcNlp.Verdicts.Minima;

namespace HpcNlp.Verdicts;

/// <summary>Says what is true of one point, to one tolerance. It knows nothing of the start or the path, and moves no iterate.</summary>
internal sealed class Judge
{
    private readonly ScaledProblem problem;
    private readonly IStorage storage;
    private readonly Clock clock;
    private readonly FeasibilityCheck feasibility;
    private readonly FirstOrderCheck firstOrder;

    public Judge(ScaledProblem problem, IStorage storage, HessianAccess hessians, Clock clock, double tolerance, double maxViolation)
    {
        (this.problem, this.storage, this.clock) = (problem, storage, clock);
        feasibility = new FeasibilityCheck(problem, tolerance, maxViolation);
        firstOrder = new FirstOrderCheck(problem, feasibility, tolerance);
        Minimum = new MinimumCheck(problem, storage, hessians, feasibility, clock, tolerance);
    }

    public MinimumCheck Minimum { get; }

    public InfeasibilityCheck Infeasibility => field ??= new InfeasibilityCheck(problem, clock);

    public DerivativeCheck Derivatives => field ??= new DerivativeCheck(problem);

    private Iterate Rounded => field ??= new(storage.CreateJacobian(), problem.VariableCount, problem.ConstraintCount);

    /// <inheritdoc cref="FirstOrderCheck.Measure"/>
    public KktErrors Measure(Iterate iterate, bool isAtRest = false) => firstOrder.Measure(iterate, isAtRest);

    /// <summary>Tests a feasible iterate for a minimum, and any other for a proof of infeasibility.</summary>
    public Judgement Test(Iterate iterate, in KktErrors errors, in Occasion occasion)
    {
        Judgement judgement = errors.IsFeasible ? TestFeasible(iterate, errors, occasion) : Infeasibility.Test(iterate);
        if (problem.IsCoarse && judgement.Finding is not (Finding.None or Finding.Minimum))
        {
            return new Judgement(Finding.None) { NeedsCentralDifferences = true };
        }

        bool restsOnDerivatives = judgement.Finding is Finding.Minimum or Finding.Infeasible
            || (!occasion.MayWait && judgement.Better is null);
        return restsOnDerivatives && !problem.Source.HasOwnDerivatives && !Derivatives.AreConfirmed(iterate)
            ? new Judgement(Finding.WrongDerivative)
            : judgement;
    }

    private Judgement TestFeasible(Iterate iterate, in KktErrors errors, in Occasion occasion)
    {
        if (clock.HasExpired || !double.IsFinite(errors.Stationarity + errors.Gain))
        {
            return default;
        }

        // Huge multipliers do no harm if they balance ∇f. But they also magnify the error of finite differences.
        if ((!errors.IsWithinTolerance || (problem.IsApproximate && !problem.IsCoarse)) && !occasion.IsEarly && HasHugeMultipliers(iterate))
        {
            return new Judgement(occasion.MayWait ? Finding.None : Finding.Singular);
        }

        if (Minimum.Meter.IsNearZero(iterate) && !occasion.IsEarly
            && TestRounded(iterate, occasion) is { Finding: Finding.Minimum } rounded)
        {
            return rounded;
        }

        Judgement judgement = Minimum.Test(iterate, errors, occasion);
        bool isLeftOpen = !occasion.MayWait && errors.IsWithinTolerance && judgement is { Finding: Finding.None, Better: null };
        return isLeftOpen && HasHugeMultipliers(iterate) ? new Judgement(Finding.Singular) : judgement;
    }

    /// <summary>
    /// Where f and all its terms tend to 0 together, no iterate is ever near in relative terms. The limit itself is tested instead:
    /// the point with its small variables set to 0.
    /// </summary>
    private Judgement TestRounded(Iterate iterate, in Occasion occasion)
    {
        const double Small = 1e-2;
        double kept = 0, dropped = 0;
        for (int j = 0; j < problem.VariableCount; j++)
        {
            double term = Math.Abs(iterate.Gradient[j] * iterate.X[j]);
            (kept, dropped) = IsSmall(j) ? (kept, dropped + term) : (kept + term, dropped);
        }

        if (!(dropped > kept))
        {
            return default;
        }

        for (int j = 0; j < problem.VariableCount; j++)
        {
            Rounded.X[j] = IsSmall(j) ? 0 : iterate.X[j];
        }

        iterate.Multipliers.CopyTo(Rounded.Multipliers, 0);
        if (!problem.Evaluate(Rounded.Point) || !Minimum.Meter.IsNearZero(Rounded)
            || Rounded.Objective > Math.Max(iterate.Objective, 0) || !problem.Differentiate(Rounded))
        {
            return default;
        }

        KktErrors errors = Measure(Rounded);
        return errors.IsWithinTolerance
            ? Minimum.Test(Rounded, errors, occasion with { Matrix = null, Estimate = null }) with { Instead = new(Rounded, errors) }
            : default;

        bool IsSmall(int j) => Math.Abs(iterate.X[j]) <= Small * problem.Units[j];
    }

    /// <summary>Whether a multiplier is so large that ∇f hardly counts: the Fritz John conditions with no weight on f.</summary>
    private bool HasHugeMultipliers(Iterate iterate)
    {
        const double Overwhelming = 1e6, Step = 0.1;
        if (problem.AreLinear(iterate.Multipliers))
        {
            return false;
        }

        // A row whose gradient is vanishing shows its size only over a step.
        Point nearby = Rounded.Point;
        double[] sizes = Rounded.Gradient;
        problem.WriteSizes(iterate.X, sizes);
        double slope = Math.Abs(iterate.Objective);
        for (int j = 0; j < sizes.Length; j++)
        {
            slope = Math.Max(slope, Math.Abs(iterate.Gradient[j]) * sizes[j]);
            nearby.X[j] = iterate.X[j] + Step * sizes[j] * Scatter.At(0, j);
        }

        problem.Evaluate(nearby);
        for (int i = 0; i < problem.ConstraintCount; i++)
        {
            double size = double.MaxNumber(iterate.Jacobian.AbsoluteRowProduct(i, sizes),
                Math.Min(problem.Scales.Rows[i], Math.Abs(nearby.Constraints[i] - iterate.Constraints[i]) / Step));
            if (!problem.Source.IsLinear(i) && Math.Abs(iterate.Multipliers[i]) * size > Overwhelming * slope)
            {
                return true;
            }
        }

        return false;
    }
}
