using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts.Minima;

/// <summary>
/// The test for a minimum of docs/statuses.md, for a feasible point. Nothing is optimal until the backward error or values of f show
/// it. A model supplies directions and curvature, and can only speak against a point. The cheapest model that serves is used.
/// </summary>
internal sealed partial class MinimumCheck(
    ScaledProblem problem, IStorage storage, HessianAccess hessians, FeasibilityCheck feasibility, Clock clock, double tolerance)
{
    /// <summary>By differences, a fit's parameters are held to this multiple of the tolerance.</summary>
    private const double FitMargin = 5;

    private readonly BalanceCheck balance = new(problem, storage);
    private readonly double[] step = new double[problem.VariableCount];
    private Accuracy accuracy;

    public AccuracyMeter Meter { get; } = new(problem, tolerance);

    public ActiveFace Face => field ??= new ActiveFace(problem, storage);

    private Survey Survey => field ??= new Survey(problem, Face, new Ladder(problem, Face, feasibility, clock));

    private NewtonModel Newton => field ??= new NewtonModel(problem, hessians, Face, clock);

    private bool IsFit => problem.Source.Residuals is { IsFit: true };

    /// <summary>Tests a feasible iterate.</summary>
    public Judgement Test(Iterate iterate, in KktErrors errors, in Occasion occasion)
    {
        accuracy = Meter.At(iterate, errors);
        if (accuracy.IsOnlyRounding || (accuracy.IsLostInRows && !errors.IsWithinTolerance))
        {
            return default;
        }

        // A sum of squares can go no lower.
        if (iterate.Objective == 0 && problem.Source is { Residuals: not null, HasOwnDerivatives: false, Maximize: false })
        {
            return Conclude(Finding.Minimum);
        }

        if (occasion.Estimate is { } estimate && storage.HasRoomForKktSystem
            && (TestWithEstimate(iterate, errors, occasion, estimate) ?? TestInNoise(iterate, errors, occasion, estimate)) is { } cheap)
        {
            return cheap;
        }

        if (problem.IsCoarse || occasion.IsEarly)
        {
            return new Judgement(Finding.None) { NeedsCentralDifferences = problem.IsCoarse };
        }

        // A method that still takes long steps, or has nearly converged on gradients, is far cheaper than a measured model.
        const double Long = 1e-3, Nearly = 1e-4;
        bool isUnderWay = !problem.IsApproximate && (occasion.LastLength > Long || errors.Stationarity < Nearly);
        if (occasion.MayWait && !errors.IsWithinTolerance && isUnderWay && !hessians.IsExact(iterate, byDefault: true))
        {
            return default;
        }

        accuracy = errors.IsWithinTolerance && occasion.MayWait && !problem.IsApproximate ? accuracy : Meter.WithNoise(accuracy, iterate);
        bool isConvex = occasion.IsConvex || (problem.Source.IsObjectiveLinear && problem.AreLinear(iterate.Multipliers));
        if (isConvex && errors.IsWithinTolerance && IsBalancedWithoutModel(iterate))
        {
            return Conclude(Finding.Minimum);
        }

        if (isConvex && occasion is { MayWait: true, IsOnPath: true })
        {
            return default;
        }

        FindFace(iterate, errors);
        return TestWithLastFactor(iterate, errors, occasion)
            ?? (storage.HasRoomForKktSystem ? TestWithModel(iterate, errors, occasion, isConvex) : default);
    }

    /// <summary>
    /// A convex problem has no saddle. With no model to see along a valley, the residuals must be negligible over all of x.
    /// </summary>
    private bool IsBalancedWithoutModel(Iterate iterate)
    {
        bool AreNegligible() => balance.Measure(iterate, iterate.Multipliers, accuracy) + balance.Error.Slope
            <= Math.Max(accuracy.Negligible / 10, accuracy.Noise);

        bool areNegligible = AreNegligible();
        if (!areNegligible && accuracy.WantsCurvature)
        {
            accuracy = Meter.WithCurvature(accuracy, iterate);
            areNegligible = AreNegligible();
        }

        return areNegligible && balance.Complete(iterate, iterate.Multipliers, accuracy);
    }

    /// <summary>
    /// The usual end of a Newton method: its last factorization shows that the curvature is definite. Null if it is no help.
    /// </summary>
    private Judgement? TestWithLastFactor(Iterate iterate, in KktErrors errors, in Occasion occasion)
    {
        // Where bounds hold every variable, there is no curvature to know.
        Face.Residual.CopyTo(step, 0);
        bool isCorner = !Face.HoldsRows && Face.Dimension == 0 && !problem.IsApproximate;
        if (Face.HasWeakConstraints || !(isCorner || occasion.Matrix?.TrySolveNewton(step) == true))
        {
            return null;
        }

        var prediction = new Prediction(Vectors.Dot(Face.Residual, step) / 2, Face.Length(step), Shape.Definite);
        if (!IsSpent(iterate, prediction) || !prediction.IsSettled(occasion.LastLength))
        {
            return null;
        }

        return IsWorthWaiting(prediction, occasion) ? Conclude(Finding.None)
            : IsBalanced(iterate, errors.IsWithinTolerance ? step : []) ? Conclude(Finding.Minimum)
            : null;
    }

    private Judgement Conclude(Finding finding) => new(finding, accuracy.NegligibleGap) { HasUsedModel = true };

    private void FindFace(Iterate iterate, in KktErrors errors)
    {
        Face.Identify(iterate, errors, accuracy);
        if (!accuracy.IsStationary && storage.HasRoomForKktSystem)
        {
            // The Lagrangian's curvature is only as good as its multipliers.
            Face.FitMultipliers(iterate, Face.Sizes);
        }
    }

    /// <summary>Whether a model's step and the gap to the face are negligible.</summary>
    private bool IsSpent(Iterate iterate, in Prediction prediction)
    {
        accuracy = prediction.Decrease + Face.Gap > accuracy.Goal ? Meter.WithCurvature(accuracy, iterate) : accuracy;
        return prediction.Decrease <= accuracy.Negligible && Face.Gap <= accuracy.NegligibleGap;
    }

    private bool IsWorthWaiting(in Prediction prediction, in Occasion occasion)
    {
        bool wantsDigits = IsFit && !occasion.IsPaused && !(problem.IsApproximate && prediction.Length <= FitMargin * tolerance);

        // A gap that Newton's active-set steps leave is of first order in x, so the tolerance itself is strict enough for it.
        double gap = occasion is { IsNewton: true, IsOnPath: false } ? 0 : Face.Gap;

        // A model that frees weak constraints may have a step that the method, which holds them, will never take.
        bool isNewtonsStep = occasion.IsNewton && !Face.HasWeakConstraints;
        return occasion.MayWait && prediction.IsWorthAStep(gap, accuracy, isNewtonsStep, wantsDigits);
    }

    /// <summary>Any multipliers will do as a proof. Those of the face lack the slight ones, which may be error or may be needed.</summary>
    private bool IsBalanced(Iterate iterate, ReadOnlySpan<double> newtonStep) =>
        (!Face.Multipliers.SequenceEqual(iterate.Multipliers) && balance.Passes(iterate, iterate.Multipliers, accuracy))
        || balance.Passes(iterate, Face.Multipliers, accuracy, newtonStep);
}
