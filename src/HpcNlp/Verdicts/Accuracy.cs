namespace HpcNlp.Verdicts;

/// <summary>Which changes in f are negligible at a point. It is made from that point alone, in the scaled units of f.</summary>
/// <param name="Tolerance">The user's.</param>
/// <param name="Objective">|f|.</param>
/// <param name="Terms">How much f owes to x: Σ |gⱼxⱼ|, and the curvature xᵀHx where that has been measured.</param>
/// <param name="RowTerms">Σ |yᵢJᵢⱼxⱼ|.</param>
/// <param name="One">1 in the user's units. It only caps the allowances for an f near 0.</param>
internal readonly record struct Accuracy(double Tolerance, double Objective, double Terms, double RowTerms, double One)
{
    /// <summary>The rounding in a sum, relative to its terms.</summary>
    private const double Rounding = 8 * Vectors.Epsilon;

    /// <summary>
    /// The most that may be put down to rounding, and to noise, relative to f. More rounding only says that x has strayed far along a
    /// flat direction, and more noise is taken for the shape of f.
    /// </summary>
    private const double MostRounding = 1e-5, MostNoise = 1e-2;

    /// <summary>Terms beyond this, in the user's units, may be those of a stiff direction, and do not raise what counts as 0.</summary>
    private const double MostOfZero = 100;

    /// <summary>Rows are met to a fraction of their terms, so an f that cancels to 0 is still measured by this share of those.</summary>
    private const double RowShare = 1e-2;

    /// <summary>While a method can go on it is held to this fraction of the tolerance, since x is off by the root of f's error.</summary>
    private const double Strictness = 1e-2;

    /// <summary>
    /// A large residual may be that of a narrow curved valley, which hides most of its decrease. This fraction is then left.
    /// </summary>
    private const double Suspicion = 1e-4;

    /// <summary>Whether the residuals are within the tolerance in the user's units.</summary>
    public bool IsStationary { get; init; } = true;

    /// <summary>A change that may be only rounding, or noise that was measured here.</summary>
    public double Noise { get; private init; } =
        Math.Min(Rounding * (Objective + Terms + (AreLost(Objective, Terms, RowTerms, One) ? 0 : RowTerms)),
            MostRounding * Math.Max(Objective, One / 10));

    /// <summary>|f|; or its terms if they are less, as when a large constant is added.</summary>
    public double Size => Math.Max(Math.Min(Objective, Terms), Math.Min(RowShare * RowTerms, One));

    /// <summary>Whether f is so near 0 that a relative change of the tolerance in x would account for all of it.</summary>
    public bool HasVanished => Objective <= Zero;

    /// <summary>Whether the multipliers are so large that the rounding in their terms hides f. They then excuse nothing.</summary>
    public bool IsLostInRows { get; } = AreLost(Objective, Terms, RowTerms, One);

    /// <summary>Whether f is large, and yet only what rounding has left of its terms, as it is far along a flat direction.</summary>
    public bool IsOnlyRounding => Objective > One / Tolerance && Rounding * (Terms + RowTerms) > MostRounding * Objective;

    /// <summary>Whether the noise is more than the tolerance allows, in an f that is not small.</summary>
    public bool IsMostlyNoise => Objective > One && Noise > Tolerance * Objective;

    /// <summary>Whether f is within the tolerance of 0 in the user's units.</summary>
    public bool IsNearZero => Objective <= Tolerance * One;

    /// <summary>
    /// Whether f or the rows' terms are so large that the error of forward differences, √ε times them, is a slope that matters.
    /// </summary>
    public bool HidesForwardSlopes => (Rounding * Objective * Objective > Goal * (Terms + RowTerms) && Terms + RowTerms > 0)
        || Math.Sqrt(Rounding) * RowTerms > Suspicion * Math.Max(Objective + Terms, One);

    /// <summary>Whether more <see cref="Terms"/> would make more negligible.</summary>
    public bool WantsCurvature => Size < Objective || (IsNearZero && !HasVanished);

    /// <summary>The largest change that is negligible.</summary>
    public double Negligible => Within(IsStationary ? Tolerance : Suspicion * Tolerance);

    /// <summary>The largest gap Σ |multiplier| · slack that is. It is a bound and no estimate, so it is under no suspicion.</summary>
    public double NegligibleGap => Within(Tolerance);

    /// <summary>The largest change for which another step is not worth taking.</summary>
    public double Goal => Math.Min(Negligible, Within(Strictness * Tolerance));

    private double Zero => Tolerance * Tolerance * Math.Min(Terms, MostOfZero * One);

    public Accuracy WithNoise(double measured, bool isRounding)
    {
        const double Explained = 100;
        double most = isRounding || measured <= Explained * Rounding * (Terms + RowTerms) ? MostRounding : MostNoise;
        return this with { Noise = Math.Max(Noise, Math.Min(measured, most * Math.Max(Objective, One / 10))) };
    }

    private static bool AreLost(double objective, double terms, double rowTerms, double one) =>
        Rounding * rowTerms > MostRounding * Math.Max(objective + terms, one);

    private double Within(double fraction) => Math.Max(Math.Max(fraction * Size, Noise), HasVanished ? Zero : 0);
}
