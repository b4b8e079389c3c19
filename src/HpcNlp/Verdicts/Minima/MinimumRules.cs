namespace HpcNlp.Verdicts.Minima;

/// <summary>The outcome of the test for a minimum, or the evidence that it still needs.</summary>
internal enum Decision { Minimum, NoMinimum, NeedsModel, NeedsProbes }

/// <summary>The test for a minimum, as pure functions of the evidence. It is the same for every method and storage.</summary>
internal static class MinimumRules
{
    /// <summary>The length to which a model is trusted.</summary>
    public const double TrustedLength = 1e-5;

    /// <summary>While a method can go on, it is held to this fraction of the tolerance, since x is off by the root of f's error.</summary>
    private const double Strictness = 1e-2;

    /// <summary>A first-order gain overstates the true one, so it may be this many tolerances. So may the length of a last step.</summary>
    private const double Latitude = 10;

    /// <summary>Where the errors miss the tolerance, only precision can excuse them. This fraction of it is left for a decrease.</summary>
    private const double PrecisionOnly = 1e-5;

    /// <summary>Newton's method has not arrived while its step is above this length.</summary>
    private const double MovingLength = 1e-3;

    public static Decision Decide(in MinimumEvidence e)
    {
        if (!e.Errors.IsFeasible || !double.IsFinite(e.Errors.Stationarity + e.Errors.Gain))
        {
            return Decision.NoMinimum;
        }

        // In a convex problem the first-order gain is the duality gap.
        if (e.IsConvex && e.Errors.Gain <= Math.Max(e.Errors.IsWithinTolerance ? e.Tolerance * e.Unit() / Latitude : 0, e.Noise))
        {
            return Decision.Minimum;
        }

        if (e.Model is not { } model)
        {
            return e.IsConvex && e.IsOnPath && e.CanGoOn ? Decision.NoMinimum : Decision.NeedsModel;
        }

        bool isDefinite = model.Shape == Shape.Definite, isSpent = e.IsSpent(model);
        bool wantsX = e.IsFit && e.Occasion != Occasion.Rest;

        // Precision excuses no slope that would change f many times over, unless x cannot move: a narrow valley would pass.
        bool isExcused = e.Errors.IsWithinTolerance || e.Errors.Gain <= Latitude * Latitude * Math.Max(e.Objective, e.Fall);
        double trusted = !isExcused ? TrustedLength * TrustedLength : wantsX ? Math.Min(TrustedLength, 3 * e.Tolerance) : TrustedLength;
        if (isSpent && (isDefinite || e.IsConvex) && model.Length <= trusted)
        {
            return Decision.Minimum;
        }

        bool isUnderWay = isDefinite ? !isSpent || wantsX || (e.IsNewton && model.Length > MovingLength) : !isSpent && !e.IsStationary();
        if (e.CanGoOn && isUnderWay)
        {
            return Decision.NoMinimum;
        }

        // A flat model can promise what f does not deliver, and one that curves down proves nothing by itself.
        bool isMeasured = double.IsFinite(e.Gap.Change) && (model.Shape == Shape.Unknown || double.IsFinite(model.Decrease));
        bool isLevel = e.IsStationary()
            ? isSpent || (isMeasured && (!isDefinite || model.Decrease <= e.Allowance() || e.Errors.Gain <= e.Noise))
            : isSpent && model.Shape <= Shape.Flat && isExcused;

        // Beside the floor of a curved valley a model promises too little. A fit has not arrived while x moves and f can tell.
        bool isAdrift = e.IsFit && isDefinite && model.Length > TrustedLength && model.Decrease > Latitude * e.Noise
            && !e.IsSingularZero(model);
        return e.Sighting == Sighting.NotSought ? Decision.NeedsProbes
            : isLevel && !isAdrift && e.Sighting is (Sighting.Nothing or Sighting.Edge) ? Decision.Minimum
            : Decision.NoMinimum;
    }

    /// <summary>
    /// What the probes' sighting counts as. Behind weak constraints a minimum can look like a saddle, and a saddle can block every probe.
    /// A point in doubt is taken for a saddle while the solve has tries left to get away from it.
    /// </summary>
    public static Sighting Interpret(this in MinimumEvidence e, Sighting seen)
    {
        if (seen is not (Sighting.Nothing or Sighting.Saddle) || e.Model is not { } model)
        {
            return seen;
        }

        bool isInDoubt = (model.Shape == Shape.Indefinite && e.HasWeakConstraints)
            || (model.Shape != Shape.Definite && e.IsLevelWithSaddle)
            || (seen == Sighting.Saddle && (e.IsUnmoved || Math.Min(model.Decrease, e.Errors.Gain) > e.Allowance()));
        return isInDoubt && e.MayLeave ? Sighting.Saddle : Sighting.Nothing;
    }

    /// <summary>Whether the errors are within the tolerance, and the first-order gain is small beside f or its terms.</summary>
    public static bool IsStationary(this in MinimumEvidence e) => e.Errors.IsWithinTolerance
        && e.Errors.Gain <= Latitude * e.Tolerance * Math.Max(Math.Max(e.Objective, e.Fall), Math.Max(e.RowTerms, e.Errors.Slope));

    /// <summary>The unit of f: its value, or how much it varies if that is less, as when a large constant is added.</summary>
    public static double Unit(this in MinimumEvidence e) => Math.Min(e.Objective, e.Variation);

    /// <summary>The least decrease that is worthwhile.</summary>
    public static double Least(this in MinimumEvidence e)
    {
        double fraction = e.Occasion != Occasion.WithinTolerance && !e.IsStationary() ? PrecisionOnly
            : e.Occasion == Occasion.Rest ? 1
            : Strictness;
        double fromRows = Math.Min(Strictness * e.RowTerms, Math.Max(e.Objective, e.Fall));
        return Math.Max(fraction * e.Tolerance * Math.Max(e.Unit(), fromRows), e.Noise);
    }

    /// <summary>The least decrease that is worthwhile once a method has stopped.</summary>
    public static double Allowance(this in MinimumEvidence e) => Math.Max(e.Tolerance * e.Unit(), e.Least());

    /// <summary>
    /// Whether a decrease, by a move of some length, is worthwhile. Where f tends to 0 every decrease is large beside f, so one is also
    /// negligible if it leaves x as it is and is small beside the fall.
    /// </summary>
    public static bool IsWorthwhile(this in MinimumEvidence e, double decrease, double length)
    {
        double shortest = e.Tolerance * (e.Occasion == Occasion.WithinTolerance && !e.IsNewton ? Latitude : Math.Sqrt(e.Tolerance));
        bool leavesX = e.Errors.IsWithinTolerance && length <= shortest && decrease <= e.Tolerance * Math.Max(e.Objective, e.Fall);
        return !(decrease <= e.Least()) && !leavesX;
    }

    /// <summary>Whether neither a model's step nor closing the gap is worthwhile.</summary>
    public static bool IsSpent(this in MinimumEvidence e, in Prediction model)
    {
        bool isGapClosed = !e.IsWorthwhile(e.Gap.Change, e.Gap.Length) || (e.Gap.Length <= e.Tolerance && e.Gap.Change <= e.Allowance());
        return isGapClosed && (e.IsSingularZero(model) || !e.IsWorthwhile(model.Decrease, model.Length));
    }

    /// <summary>At a zero of xᵖ, Newton's model always promises p/2(p − 1) of f, by a short step that shrinks only slowly.</summary>
    private static bool IsSingularZero(this in MinimumEvidence e, in Prediction model) =>
        e.Errors.IsWithinTolerance && e.Objective <= e.Tolerance * e.Fall && model.Decrease / e.Objective is >= 0.4 and <= 0.9
        && model.Length <= Latitude * Math.Sqrt(e.Tolerance);
}
