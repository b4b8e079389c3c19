namespace HpcNlp.Support;

/// <summary>Functions that .NET lacks, or computes by a formula that loses its digits near 0.</summary>
internal static class SpecialFunctions
{
    /// <summary>2/√π, and 1/√(2π).</summary>
    public const double ErfSlope = 1.1283791670955126, NormalPeak = 0.3989422804014327;

    /// <summary>Below this the series for erf is used, and above it the quadrature for erfc.</summary>
    private const double SeriesLimit = 0.5;

    /// <summary>The spacing h of that quadrature, whose error is exp(−π²/h²).</summary>
    private const double Spacing = 0.5;

    /// <summary>From here on Stirling's series has full precision.</summary>
    private const double StirlingLimit = 12;

    private static readonly double[] Gaussians = [.. Enumerable.Range(1, 13).Select(k => Math.Exp(-k * k * Spacing * Spacing))];

    /// <summary>B₂, B₄ and so on.</summary>
    private static ReadOnlySpan<double> Bernoulli => [1.0 / 6, -1.0 / 30, 1.0 / 42, -1.0 / 30, 5.0 / 66, -691.0 / 2730, 7.0 / 6];

    /// <summary>log(1 + x). The quotient cancels the rounding in 1 + x (Goldberg, 1991, Theorem 4).</summary>
    public static double Log1p(double x)
    {
        double sum = 1 + x;
        return sum == 1 ? x : Math.Log(sum) * (x / (sum - 1));
    }

    /// <summary>eˣ − 1, by the same device.</summary>
    public static double Expm1(double x)
    {
        double power = Math.Exp(x);
        return power == 1 ? x : Math.Abs(x) > 1 ? power - 1 : (power - 1) * (x / Math.Log(power));
    }

    /// <summary>log(1 + eˣ).</summary>
    public static double Softplus(double x) => Math.Max(x, 0) + Log1p(Math.Exp(-Math.Abs(x)));

    /// <summary>1 / (1 + e⁻ˣ).</summary>
    public static double Logistic(double x) => (x < 0 ? Math.Exp(x) : 1) / (1 + Math.Exp(-Math.Abs(x)));

    public static double Erf(double x)
    {
        if (Math.Abs(x) >= SeriesLimit)
        {
            return Math.CopySign(1 - Erfc(Math.Abs(x), Gaussian(x, 1)), x);
        }

        const int Terms = 13;
        double term = x, sum = x;
        for (int k = 1; k < Terms; k++)
        {
            term *= -x * x / k;
            sum += term / (2 * k + 1);
        }

        return ErfSlope * sum;
    }

    /// <summary>Φ(x), with its relative accuracy kept in the lower tail.</summary>
    public static double NormalCdf(double x)
    {
        double scaled = x / Math.Sqrt(2);
        if (!(Math.Abs(scaled) >= SeriesLimit))
        {
            return (1 + Erf(scaled)) / 2;
        }

        double tail = Erfc(Math.Abs(scaled), Gaussian(x, 0.5)) / 2;
        return x < 0 ? tail : 1 - tail;
    }

    /// <summary>exp(−cx²) for c a power of two, without the rounding of the square.</summary>
    public static double Gaussian(double x, double c)
    {
        double square = x * x;
        return double.IsInfinity(square) ? 0 : Math.Exp(-c * square) * (1 - c * Math.FusedMultiplyAdd(x, x, -square));
    }

    /// <summary>log Γ(x), or NaN unless x is positive.</summary>
    public static double LogGamma(double x)
    {
        if (!(x > 0) || x is 1 or 2)
        {
            return x > 0 ? 0 : double.NaN;
        }

        double product = 1;
        for (; x < StirlingLimit; x++)
        {
            product *= x;
        }

        double series = 0;
        for (int k = Bernoulli.Length; k > 0; k--)
        {
            series = series / (x * x) + Bernoulli[k - 1] / (2 * k * (2 * k - 1));
        }

        return (x - 0.5) * Math.Log(x) - x + series / x - Math.Log(product * NormalPeak);
    }

    /// <summary>The first and second derivatives of log Γ at a positive x.</summary>
    public static (double First, double Second) Polygammas(double x)
    {
        double first = 0, second = 0;
        for (; x is > 0 and < StirlingLimit; x++)
        {
            first -= 1 / x;
            second += 1 / (x * x);
        }

        double firstSeries = 0, secondSeries = 0;
        for (int k = Bernoulli.Length; k > 0; k--)
        {
            firstSeries = (firstSeries + Bernoulli[k - 1] / (2 * k)) / (x * x);
            secondSeries = (secondSeries + Bernoulli[k - 1]) / (x * x);
        }

        return (first + Math.Log(x) - 0.5 / x - firstSeries, second + (1 + 0.5 / x + secondSeries) / x);
    }

    /// <summary>erfc(x) from exp(−x²), by the trapezoidal rule and the term for its pole (Matta and Reichel, 1971).</summary>
    private static double Erfc(double x, double gaussian)
    {
        if (gaussian == 0)
        {
            return 0;
        }

        double sum = 0;
        for (int k = Gaussians.Length; k > 0; k--)
        {
            sum += Gaussians[k - 1] / (k * k * Spacing * Spacing + x * x);
        }

        double pole = x < Math.PI / Spacing ? 2 / (Math.Exp(2 * Math.PI * x / Spacing) - 1) : 0;
        return Spacing / Math.PI * gaussian * (1 / x + 2 * x * sum) - pole;
    }
}
