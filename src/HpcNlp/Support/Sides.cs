using System.Runtime.CompilerServices;

namespace HpcNlp.Support;

/// <summary>
/// The custom of writing 1e20, 1e30 or the like for "no limit". A solve first leaves such a stand-in out, so that it costs nothing and
/// an unbounded problem stays one. If the answer lies beyond it, the solve is made again with it.
/// </summary>
internal static class Sides
{
    /// <summary>A stand-in is a power of ten from the first of these on, or any number from the second on.</summary>
    public const double Infinite = 1e20;

    private const double Absurd = 1e30;

    /// <summary>A side is real if the other is more than this fraction of it, as in [1e18, 1e21].</summary>
    private const double Comparable = 1e-6;

    /// <summary>A lower side, with −∞ for a stand-in.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Lower(double side, double other = 0) =>
        side <= -Infinite && IsStandIn(-side, -other) ? double.NegativeInfinity : side;

    /// <summary>An upper side, with +∞ for a stand-in.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Upper(double side, double other = 0) =>
        side >= Infinite && IsStandIn(side, other) ? double.PositiveInfinity : side;

    /// <summary>Whether any of some values lies beyond a stand-in, or beyond some share of one.</summary>
    public static bool ArePassed(ReadOnlySpan<double> values, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, double share = 1)
    {
        bool isPassed = false, isAnyHuge = Vectors.MaxNorm(values) >= share * Infinite;
        for (int k = 0; k < values.Length && isAnyHuge && !isPassed; k++)
        {
            isPassed = (values[k] > share * upper[k] && Upper(upper[k], lower[k]) != upper[k])
                || (values[k] < share * lower[k] && Lower(lower[k], upper[k]) != lower[k]);
        }

        return isPassed;
    }

    private static bool IsStandIn(double upper, double lower) =>
        lower < Comparable * upper && (upper >= Absurd || double.IsInteger(Math.Log10(upper)));
}
