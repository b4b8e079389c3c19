namespace HpcNlp.Searches;

/// <summary>What every line search shares.</summary>
internal static class Descent
{
    /// <summary>Near a solution a merit function changes by less than its rounding, while its gradient still falls.</summary>
    private const double Rounding = 10 * Vectors.Epsilon;

    /// <summary>The Armijo test: whether a merit function fell by what was required, up to its rounding.</summary>
    public static bool IsSufficient(double before, double after, double required) =>
        before - after >= required - Rounding * Math.Abs(before);

    /// <summary>The next step length: the minimum of the parabola through what is known, within a tenth and a half of the last.</summary>
    /// <param name="length">The length that failed.</param>
    /// <param name="rate">How fast the merit function falls at length 0; positive.</param>
    /// <param name="rise">Its value at that length less its value at 0; may be infinite.</param>
    public static double Shorten(double length, double rate, double rise)
    {
        double fraction = rate * length / (2 * (rise + rate * length));
        return length * (fraction > 0.1 ? Math.Min(fraction, 0.5) : 0.1);
    }
}
