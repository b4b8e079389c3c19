namespace HpcNlp.Problems;

/// <summary>Moves a point off a symmetry or a singularity, the same way on every run.</summary>
internal static class Perturbation
{
    /// <summary>Moves each variable by up to a fraction of its size or of its range, and away from a bound that it would cross.</summary>
    public static void Apply(
        Span<double> x, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> units, double fraction, int seed)
    {
        var random = new Random(seed);
        for (int j = 0; j < x.Length; j++)
        {
            double centre = Math.Clamp(x[j], lower[j], upper[j]);
            double longest = fraction * Math.Min(Math.Max(units[j], Math.Abs(centre)), (upper[j] - lower[j]) / 2);

            // The first seed moves every variable up, since logarithms and roots want positive arguments.
            double move = longest * (seed == 0 ? 1 - random.NextDouble() / 2 : 2 * random.NextDouble() - 1);
            x[j] = centre + move > lower[j] && centre + move < upper[j] ? centre + move : centre - move;
        }
    }
}
