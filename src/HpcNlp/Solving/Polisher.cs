using HpcNlp.Iterates;
using HpcNlp.Verdicts;
using HpcNlp.Verdicts.Minima;

namespace HpcNlp.Solving;

/// <summary>Improves the figures in the user's units of a minimum whose terms are so large that they miss the tolerance.</summary>
internal sealed class Polisher(ScaledProblem problem, Examiner examiner)
{
    /// <summary>
    /// Steps onto the active rows until rounding stops that, and fits the multipliers in the user's units, if either helps.
    /// </summary>
    /// <param name="iterate">The minimum, which the incumbent has taken.</param>
    public void Run(Iterate iterate)
    {
        var (judge, best, before) = (examiner.Judge, examiner.Best, examiner.Best.Errors);
        ActiveFace face = judge.Minimum.Face;
        face.Identify(iterate, before, judge.Minimum.Meter.At(iterate, before));
        if (before.Excess > examiner.Tolerance && face.TryReturn(iterate, iterate.Point) && problem.Differentiate(iterate))
        {
            OfferIf(now => now.Excess < before.Excess && (now.IsWithinTolerance || !before.IsWithinTolerance));
        }

        if (!before.IsWithinTolerance && face.HoldsRows && double.IsFinite(iterate.Objective))
        {
            face.FitMultipliers(iterate, Array.ConvertAll(problem.Scales.Variables, scale => 1 / scale));
            face.Multipliers.CopyTo(iterate.Multipliers, 0);
            OfferIf(now => now.Excess <= before.Excess && now.Stationarity < best.Errors.Stationarity);
        }

        void OfferIf(Func<KktErrors, bool> isBetter)
        {
            if (judge.Measure(iterate) is { IsFeasible: true } now && isBetter(now))
            {
                best.Offer(iterate, now, Finding.Minimum, best.Attempt);
            }
        }
    }
}
