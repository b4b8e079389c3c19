using HpcNlp.Iterates;

namespace HpcNlp.Verdicts.Minima;

/// <summary>The full test, with a model of its own and, for all that the model leaves open, values of f.</summary>
internal sealed partial class MinimumCheck
{
    private MeasuredModel Measured => field ??= new MeasuredModel(problem, storage, Face, clock);

    private Judgement TestWithModel(Iterate iterate, in KktErrors errors, in Occasion occasion, bool isConvex)
    {
        bool isExact = hessians.IsExact(iterate, byDefault: true);
        bool isRoutine = errors.IsWithinTolerance && occasion.MayWait && (accuracy.IsStationary || accuracy.IsNearZero);
        LocalModel model = isExact ? Newton : Measured;
        Prediction prediction = model.Fit(iterate, accuracy, isRoutine);
        bool isSpent = IsSpent(iterate, prediction), isDefinite = prediction.Shape == Shape.Definite;
        bool isUnfinished = !accuracy.IsStationary || Face.Gap > accuracy.NegligibleGap || (occasion.IsOnPath && problem.IsApproximate);
        if (occasion.MayWait && (isDefinite ? !isSpent || IsWorthWaiting(prediction, occasion) : !isSpent && isUnfinished))
        {
            return Conclude(Finding.None);
        }

        // The backward error, and definite curvature.
        bool isAllowed = Allows(prediction, isSpent, errors), hasCurvature = isDefinite || (isConvex && isSpent);
        bool isBalanced = isAllowed && IsBalanced(iterate, isDefinite && isExact && errors.IsWithinTolerance ? model.Step : []);
        bool isStrained = !accuracy.HasVanished
            && (accuracy.IsStationary ? accuracy.IsMostlyNoise : !(isDefinite && isExact && errors.IsWithinTolerance));
        bool isShort = isExact && !isConvex ? prediction.IsSettled(occasion.LastLength) : prediction.IsShort;
        if (isBalanced && hasCurvature && isShort && !isStrained)
        {
            return Conclude(Finding.Minimum) with { IsStrained = !isExact && prediction.IsStiff(accuracy) };
        }

        // No ladder closes a gap, and the method's next steps will.
        bool isGapClosed = isBalanced || balance.Error.Gap + Face.Gap <= 2 * accuracy.NegligibleGap;
        if (isAllowed && isDefinite && !isGapClosed && occasion.MayWait)
        {
            return Conclude(Finding.None);
        }

        // Values of f, for all that those have left open.
        accuracy = Meter.WithCurvature(accuracy, iterate);
        Survey.Begin(iterate, accuracy, model.Step, isSpent, isBalanced);
        if (isStrained)
        {
            Survey.FollowRadius();
        }

        if (isAllowed && !isBalanced)
        {
            Survey.FollowUnbalanced(balance.Error);
        }

        if (!isAllowed || !hasCurvature)
        {
            Survey.FollowFlatDirections(model, alsoSteepest: !isSpent);
        }

        Outcome outcome = isConvex && Survey.Outcome == Outcome.Plateau ? Outcome.Closed : Survey.Outcome;
        return Interpret(outcome, isAllowed && isGapClosed && IsSlight(iterate, isBalanced), prediction, occasion) with
        {
            IsStrained = !isExact && (isStrained || prediction.IsStiff(accuracy)),
        };
    }

    /// <summary>Straight lines cannot answer for a large residual, which may be that of a valley too narrow for them to follow.</summary>
    private bool IsSlight(Iterate iterate, bool isBalanced)
    {
        const double Share = 1e-3;
        double slope = isBalanced ? 0 : balance.Error.Unbalanced.Sum(j => Math.Abs(balance.Error.Residual[j] * iterate.X[j]));
        return slope <= Math.Max(Share * accuracy.Size, accuracy.Noise / Share) || accuracy.HasVanished;
    }

    /// <summary>
    /// Whether a model leaves room for a minimum. At a stationary point, one that is flat may promise what f does not deliver.
    /// </summary>
    private bool Allows(in Prediction prediction, bool isSpent, in KktErrors errors)
    {
        const double Measurable = 10;
        bool isDefinite = prediction.Shape == Shape.Definite;

        // Beside the floor of a curved valley a model promises too little. A fit has not arrived while x moves and f can tell.
        bool isMoving = IsFit && !prediction.IsShort && !accuracy.HasVanished
            && prediction.Decrease > Math.Max(Measurable * accuracy.Noise, isDefinite ? 0 : accuracy.Goal);
        return !isMoving && (accuracy.IsStationary || (errors.IsWithinTolerance && accuracy.HasVanished)
            ? isSpent || (!isDefinite && Face.Gap <= accuracy.NegligibleGap)
            : isSpent && prediction.Shape <= Shape.Flat && (isDefinite || prediction.IsShort || !problem.IsApproximate));
    }

    private Judgement Interpret(Outcome outcome, bool mayPass, in Prediction prediction, in Occasion occasion) => Conclude(outcome switch
    {
        Outcome.Closed or Outcome.Saddle when mayPass && !clock.HasExpired => Finding.Minimum,
        Outcome.Plateau => Finding.Plateau,
        Outcome.Kink when !occasion.MayWait => Finding.Kink,
        Outcome.CutOff when !occasion.MayWait => Finding.Edge,
        _ => Finding.None,
    }) with
    {
        Better = outcome == Outcome.LowerPoint ? Survey.Lowest : null,
        Shape = prediction.Shape,
        RestsOnValues = true,
        MayBeSaddle = prediction.Shape == Shape.Indefinite && Face.HasWeakConstraints,
        Sags = outcome == Outcome.Saddle,
    };
}
