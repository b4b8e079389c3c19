using System.Globalization;

namespace HpcNlp.Formats;

/// <summary>Reads and writes numbers the same way in every locale.</summary>
internal static class Numbers
{
    /// <summary>Takes a decimal point, Fortran's D exponent and the usual words for infinity, but not NaN.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out double value)
    {
        if (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value))
        {
            return !double.IsNaN(value);
        }

        var plain = text.ToString().ToUpperInvariant().Replace('D', 'E').Replace('−', '-').Replace("∞", "INF");
        plain = plain.EndsWith("INF", StringComparison.Ordinal) ? plain + "INITY" : plain;
        return double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out value) && !double.IsNaN(value);
    }

    /// <summary>What is wrong with a side that is infinite in the wrong direction; otherwise null. Finite sides may cross.</summary>
    public static string? RangeFault(double lower, double upper) => lower < double.PositiveInfinity && upper > double.NegativeInfinity
        ? null
        : $"no value lies between the lower bound {Format(lower)} and the upper bound {Format(upper)}.";

    /// <summary>The shortest text that reads back as the same number.</summary>
    public static string Format(double value) => value.ToString(CultureInfo.InvariantCulture);
}
