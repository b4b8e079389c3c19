using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts.Minima;

/// <summary>The tests that use a method's own estimate of the Hessian, and so cost few evaluations.</summary>
internal sealed partial class MinimumCheck
{
    private EstimateCheck Estimates => field ??= new EstimateCheck(problem, storage, Face);

    /// <summary>The usual end of a method without a Hessian, if a few values confirm its matrix. Null if they do not.</summary>
    private Judgement? TestWithEstimate(Iterate iterate, in KktErrors errors, in Occasion occasion, IHessianSource source)
    {
        // An estimate from past steps may know nothing of a valley, so the slopes themselves must be small or only noise.
        bool isNoisy = problem.KnownNoise(iterate.Point) > 0;
        bool areSlopesSmall = accuracy.IsStationary || (errors.IsWithinTolerance && accuracy.IsNearZero);
        if (source is not GaussNewton && !isNoisy && (!areSlopesSmall || occasion.IsUnmoved || occasion.HasMetPlateau))
        {
            bool mayShrink = !areSlopesSmall && errors.IsWithinTolerance
                && occasion is { MayWait: true, IsPaused: false, IsUnmoved: false };
            return mayShrink ? default(Judgement) : null;
        }

        FindFace(iterate, errors);
        IHessian estimate = source.HessianAt(iterate);
        Prediction prediction = Newton.Fit(iterate, estimate, accuracy, isRoutine: true);
        if (prediction.Shape != Shape.Definite || Face.HasWeakConstraints)
        {
            return null;
        }

        accuracy = source is GaussNewton ? Meter.WithCurvatureOf(accuracy, iterate, estimate) : Meter.WithCurvature(accuracy, iterate);
        if (problem.IsCoarse && !isNoisy
            && (accuracy.HidesForwardSlopes || problem.Differences.MayBeTooLong(iterate.X) || Face.HoldsFromAfar(iterate.X)))
        {
            return null;
        }

        if (!IsSpent(iterate, prediction) || (IsWorthWaiting(prediction, occasion) && !(isNoisy && prediction.Decrease <= accuracy.Noise)))
        {
            return occasion.MayWait && !occasion.IsPaused ? default(Judgement) : null;
        }

        bool isOfResiduals = source is GaussNewton && problem.AreLinear(Face.Multipliers);
        if (isOfResiduals && problem.IsCoarse && !isNoisy && Estimates.IsBlurred(iterate, estimate, FitMargin * tolerance))
        {
            return null;
        }

        double gap = balance.Measure(iterate, Face.Multipliers, accuracy, isOfResiduals ? Newton.Step : [], sharesGap: true);
        bool isConfirmed = gap <= accuracy.NegligibleGap
            && (isOfResiduals
                ? (prediction.IsShort || isNoisy) && Estimates.ConfirmsGaussNewton(iterate, estimate, accuracy)
                : Estimates.Confirms(iterate, estimate, accuracy, prediction.Decrease, balance.Error));

        // Noise hides the terms of the backward error. Its differences are long, so they are values along each variable themselves.
        return isConfirmed && (isNoisy ? MayPassInNoise(iterate) : AreAllAnswered(iterate))
            ? Conclude(Finding.Minimum)
            : null;
    }

    /// <summary>
    /// Whether each variable is balanced or, if few are not, values along them show no decrease. Those cost less than gradients.
    /// </summary>
    private bool AreAllAnswered(Iterate iterate)
    {
        const int Few = 3;
        if (balance.Error.Unbalanced.Count is 0 or > Few || !problem.IsApproximate || (problem.IsCoarse && !AreAllSeen)
            || !IsSlight(iterate, isBalanced: false))
        {
            return balance.Complete(iterate, Face.Multipliers, accuracy);
        }

        Survey.Begin(iterate, accuracy, step: [], isSpent: true, isBalanced: false);
        Survey.FollowUnbalanced(balance.Error);
        return Survey.Outcome == Outcome.Closed;
    }

    /// <summary>Curved rows make valleys that straight lines leave at once, so values then answer only for slight slopes.</summary>
    private bool MayPassInNoise(Iterate iterate) =>
        AreAllSeen && (problem.AreLinear(Face.Multipliers) || IsSlight(iterate, isBalanced: false));

    /// <summary>
    /// Second differences of noise would make no model, so values answer for the estimate's step and for every variable. Null if the
    /// gradients are given, or no noise is known.
    /// </summary>
    private Judgement? TestInNoise(Iterate iterate, in KktErrors errors, in Occasion occasion, IHessianSource source)
    {
        if (!problem.IsApproximate || problem.KnownNoise(iterate.Point) == 0)
        {
            return null;
        }

        if (occasion.MayWait && !occasion.IsPaused)
        {
            return default(Judgement);
        }

        FindFace(iterate, errors);
        Prediction prediction = Newton.Fit(iterate, source.HessianAt(iterate), accuracy, isRoutine: true);
        bool isGapClosed = balance.Measure(iterate, Face.Multipliers, accuracy) + Face.Gap <= 2 * accuracy.NegligibleGap;
        Survey.Begin(iterate, accuracy, Newton.Step, isSpent: false, isBalanced: false);
        Survey.FollowUnbalanced(balance.Error);
        Outcome outcome = Survey.Outcome is Outcome.Kink or Outcome.CutOff ? Outcome.Closed : Survey.Outcome;
        return Interpret(outcome, isGapClosed && outcome != Outcome.Saddle && MayPassInNoise(iterate), prediction, occasion) with
        {
            IsStrained = true,
        };
    }

    private bool AreAllSeen => balance.Error.Unbalanced.TrueForAll(j => balance.Error.Residual[j] != 0);
}
