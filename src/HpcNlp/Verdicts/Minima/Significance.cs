using HpcNlp.Iterates;

namespace HpcNlp.Verdicts.Minima;

/// <summary>
/// Says which decreases in f are worthwhile, by f's own size, variation and noise. No answer depends on the user's units.
/// </summary>
internal sealed class Significance(ScaledProblem problem, double tolerance)
{
    /// <summary>While a method can go on, it is held to this fraction of the tolerance, since x is off by the root of f's error.</summary>
    private const double Strictness = 1e-2;

    /// <summary>A first-order gain overstates the true one, so it may be this many tolerances. So may the length of a last step.</summary>
    private const double Latitude = 10;

    /// <summary>The rounding in f, relative to its terms; and the standard deviations of measured noise that count as a change.</summary>
    private const double Rounding = 8 * Vectors.Epsilon, Deviations = 5;

    // In the user's units, since the scales change between attempts.
    private double highest, lowest;
    private double objective, fall, negligibleLength;

    /// <summary>The unit of f: its value, or how much it varies if that is less, as when a large constant is added.</summary>
    public double Unit { get; private set; }

    /// <summary>The most that f is known to change: its value, or its fall so far.</summary>
    public double Range => Math.Max(objective, fall);

    /// <summary>A change in f that may be only rounding or noise.</summary>
    public double Noise { get; private set; }

    /// <summary>The least decrease that is worthwhile.</summary>
    public double Least { get; private set; }

    /// <summary>The least decrease that is worthwhile once a method has stopped.</summary>
    public double Allowance => Math.Max(tolerance * Unit, Least);

    /// <summary>The duality gap at which a large convex problem is solved. Its many rows add no leniency.</summary>
    public double Gap => Math.Max(tolerance * Unit / Latitude, Noise);

    public Occasion Occasion { get; private set; }

    private double Scale => Math.Abs(problem.Scales.Objective);

    /// <summary>Starts a solve.</summary>
    public void Reset()
    {
        highest = double.NegativeInfinity;
        lowest = double.PositiveInfinity;
    }

    /// <summary>Learns from each iterate how much f varies.</summary>
    /// <remarks>A later run may start absurdly high, and its fall must excuse nothing.</remarks>
    public void Observe(double value, bool isFirstRun)
    {
        highest = isFirstRun ? Math.Max(highest, value / Scale) : highest;
        lowest = Math.Min(lowest, value / Scale);
    }

    /// <summary>Whether the errors are within the tolerance, and the first-order gain small beside f or its variation.</summary>
    public bool IsStationary(Iterate iterate, in KktErrors errors) =>
        errors.IsWithinTolerance && (errors.Gain <= Latitude * tolerance * Math.Max(Math.Abs(iterate.Objective), Variation(iterate))
            || errors.Gain <= Latitude * tolerance * RowTerms(iterate));

    /// <summary>Sets the thresholds for a test of an iterate.</summary>
    /// <param name="iterate">The iterate.</param>
    /// <param name="errors">Its errors.</param>
    /// <param name="occasion">Why it is tested.</param>
    /// <param name="isNewton">Whether the method takes Newton steps. One more of those squares the error, and so is a bargain.</param>
    public void Calibrate(Iterate iterate, in KktErrors errors, Occasion occasion, bool isNewton)
    {
        Occasion = occasion;
        objective = Math.Abs(iterate.Objective);
        fall = highest * Scale - iterate.Objective;
        Unit = Math.Min(objective, Variation(iterate));

        double rowTerms = RowTerms(iterate);
        Noise = Rounding * (objective + Vectors.AbsoluteDot(iterate.Gradient, iterate.X) + rowTerms);
        if (!Vectors.AreAll(iterate.Multipliers, 0))
        {
            // Where x tends to 0, the rounding in ∇f − Jᵀy does not.
            Noise += Rounding * errors.Slope;
        }

        if (occasion != Occasion.WithinTolerance || problem.IsApproximate)
        {
            Noise = Math.Max(Noise, MeasureNoise(iterate.Point, iterate.Multipliers));
        }

        // An iterate that misses the tolerance is a minimum only if precision is to blame.
        bool isExcused = occasion == Occasion.WithinTolerance || IsStationary(iterate, errors);
        double fraction = !isExcused ? 0 : occasion == Occasion.Rest ? 1 : Strictness;
        Least = Math.Max(fraction * tolerance * Math.Max(Unit, Strictness * rowTerms), Noise);
        bool isLenient = occasion == Occasion.WithinTolerance && !isNewton;
        negligibleLength = !errors.IsWithinTolerance ? 0 : isLenient ? Latitude * tolerance : tolerance * Math.Sqrt(tolerance);
    }

    /// <summary>Evaluates near a point, to find what change in f − yᵀc may be only noise there.</summary>
    public double MeasureNoise(Point point, ReadOnlySpan<double> multipliers) => Deviations * problem.MeasureNoise(point, multipliers);

    /// <summary>
    /// Whether a decrease, by a move of some relative length, is worthwhile. Where f tends to 0 every decrease is large beside f,
    /// so one is also negligible if it leaves x as it is and is small beside what has been gained.
    /// </summary>
    public bool IsWorthwhile(double decrease, double length) =>
        !(decrease <= Least) && !(length <= negligibleLength && decrease <= tolerance * Range);

    /// <summary>The same for closing the gap to the active constraints. There x is off in proportion to f, and not by its root.</summary>
    public bool IsWorthClosing(double change, double length) =>
        IsWorthwhile(change, length) && !(length <= tolerance && change <= Allowance);

    /// <summary>
    /// Whether f is closing in on a minimum of 0 with no curvature, as x⁴ does. Newton's model then always promises about 2/3 of f,
    /// by a step that shrinks only slowly.
    /// </summary>
    public bool IsSingularZero(in Prediction prediction, in KktErrors errors)
    {
        // The fraction is p/2(p − 1) for xᵖ, which is 1 for a square and tends to ½.
        const double LeastFraction = 0.4, MostFraction = 0.9;
        return errors.IsWithinTolerance
            && objective <= tolerance * fall
            && prediction.Decrease >= LeastFraction * objective
            && prediction.Decrease <= MostFraction * objective
            && errors.Gain <= Latitude * tolerance * prediction.Stiffness;
    }

    /// <summary>Σ |yᵢJᵢⱼxⱼ|. The rows are met only to a fraction of their terms, so f is known only to that fraction of this.</summary>
    private static double RowTerms(Iterate iterate)
    {
        double sum = 0;
        for (int i = 0; i < iterate.Multipliers.Length; i++)
        {
            sum += iterate.Multipliers[i] == 0 ? 0 : Math.Abs(iterate.Multipliers[i]) * iterate.Jacobian.AbsoluteRowProduct(i, iterate.X);
        }

        return sum;
    }

    /// <summary>How much f has varied, or would if x went to 0. Units play no part, since a wrong guess would inflate it.</summary>
    private double Variation(Iterate iterate) => Math.Max((highest - lowest) * Scale, Vectors.AbsoluteDot(iterate.Gradient, iterate.X));
}
