namespace HpcNlp.Problems.Differences;

/// <summary>
/// Measures the standard deviation of the noise in some functions, from the fourth differences of their values along a line.
/// The method is that of J. J. Moré and S. M. Wild, SIAM J. Sci. Comput. 33(3), 2011.
/// </summary>
/// <remarks>More than rounding counts only as far as it shows on both sides and at two spacings, which a jump or a curve does not.</remarks>
internal sealed class NoiseMeter(int variableCount, int functionCount)
{
    private const int Points = 8;

    /// <summary>The first spacing, relative to the variables' sizes. It is about what a <c>float</c> resolves.</summary>
    private const double FirstSpacing = 1e-7;

    /// <summary>The spacing grows while values repeat, up to where a smooth function's own fourth differences would show.</summary>
    private const double Widening = 8, WidestSpacing = 0.03;

    /// <summary>The second line runs the other way, with this multiple of the spacing. Noise may differ on it by the second factor.</summary>
    private const double OtherSide = -0.3, Chance = 3;

    /// <summary>Noise below this fraction of a function's terms is plain rounding, and needs no second look.</summary>
    private const double Rounding = 100 * Vectors.Epsilon;

    /// <summary>More noise than this, relative to a function, may be its shape, if it changes on a far smaller scale than x.</summary>
    /// <remarks>The third spacing is a few units in the last place of x, which keeps the samples on the floor of the narrowest valley.</remarks>
    private const double SuspiciousNoise = 1e-6, Narrowing = 1e-4, NarrowestSpacing = 1e-30;

    private readonly double[] point = new double[variableCount];
    private readonly double[] samples = new double[Points * functionCount];
    private readonly bool[] isMeasured = new bool[functionCount];

    /// <summary>Writes the noise of each function near x, where they have the given values. It is 0 if they hardly ever change.</summary>
    public void Measure(
        BlackBox functions, Problem bounds, ReadOnlySpan<double> x, ReadOnlySpan<double> sizes, ReadOnlySpan<double> values, Span<double> noise)
    {
        values.CopyTo(samples);
        noise.Clear();
        Array.Clear(isMeasured);
        bool isSuspicious = false, isRough = false;
        for (double spacing = FirstSpacing; spacing <= WidestSpacing && isMeasured.Contains(false); spacing *= Widening)
        {
            Sample(functions, bounds, x, sizes, spacing);
            for (int i = 0; i < functionCount; i++)
            {
                if (!isMeasured[i] && IsResolved(i))
                {
                    (noise[i], isMeasured[i]) = (Deviation(i), true);
                    isSuspicious |= spacing == FirstSpacing && noise[i] > SuspiciousNoise * Math.Abs(values[i]);
                    isRough |= noise[i] > Rounding * (Math.Abs(values[i]) + Math.Abs(At(Points - 1, i) - values[i]) / spacing);
                }
            }

            if (isRough)
            {
                Confirm(functions, bounds, x, sizes, OtherSide * Widening * spacing, noise);
                isRough = false;
            }
        }

        for (double spacing = FirstSpacing * Narrowing; isSuspicious && spacing > NarrowestSpacing; spacing *= Narrowing)
        {
            Sample(functions, bounds, x, sizes, spacing);
            isSuspicious = false;
            for (int i = 0; i < functionCount; i++)
            {
                noise[i] = IsResolved(i) ? Math.Min(noise[i], Deviation(i)) : noise[i];
                isSuspicious |= IsResolved(i) && values[i] != 0 && noise[i] > SuspiciousNoise * Math.Abs(values[i]);
            }
        }
    }

    /// <summary>The same on a large scale, for functions that are smooth only in pieces, as an integrator's are when it adapts its steps.</summary>
    public void MeasureRoughness(
        BlackBox functions, Problem bounds, ReadOnlySpan<double> x, ReadOnlySpan<double> sizes, ReadOnlySpan<double> values, Span<double> noise)
    {
        // At a tenth of the spacing, the fourth differences of a curve fall ten thousand times, and those of kinks at least ten times.
        const double Spacing = 4e-3, Shorter = -0.1, MostFall = 6, Slight = 1e-9;
        values.CopyTo(samples);
        Sample(functions, bounds, x, sizes, Spacing);
        bool isRough = false;
        for (int i = 0; i < functionCount; i++)
        {
            noise[i] = IsResolved(i) && Deviation(i) > Slight * Math.Abs(values[i]) ? Deviation(i) : 0;
            isRough |= noise[i] > 0;
        }

        if (isRough)
        {
            Sample(functions, bounds, x, sizes, Shorter * Spacing);
        }

        for (int i = 0; i < functionCount && isRough; i++)
        {
            noise[i] = IsResolved(i) && MostFall * Deviation(i) >= noise[i] ? noise[i] : 0;
        }
    }

    private void Confirm(
        BlackBox functions, Problem bounds, ReadOnlySpan<double> x, ReadOnlySpan<double> sizes, double spacing, Span<double> noise)
    {
        Sample(functions, bounds, x, sizes, spacing);
        for (int i = 0; i < functionCount; i++)
        {
            noise[i] = IsResolved(i) ? Math.Min(noise[i], Chance * Deviation(i)) : noise[i];
        }
    }

    /// <summary>Evaluates at equal intervals on a line that starts at x and stays within the bounds.</summary>
    private void Sample(BlackBox functions, Problem bounds, ReadOnlySpan<double> x, ReadOnlySpan<double> sizes, double spacing)
    {
        for (int k = 1; k < Points; k++)
        {
            for (int j = 0; j < x.Length; j++)
            {
                double end = Points * spacing * sizes[j] * Scatter.At(0, j);
                (double above, double below) = (bounds.Upper[j] - x[j], bounds.Lower[j] - x[j]);
                if (end > above || end < below)
                {
                    end = above > -below ? Math.Min(Math.Abs(end), above) : Math.Max(-Math.Abs(end), below);
                }

                point[j] = Math.Clamp(x[j] + k * (end / Points), bounds.Lower[j], bounds.Upper[j]);
            }

            functions.Evaluate(point, samples.AsSpan(k * functionCount, functionCount));
        }
    }

    /// <summary>Whether most samples differ from the one before. Otherwise the spacing is below what the function resolves.</summary>
    private bool IsResolved(int function)
    {
        int changes = 0;
        for (int k = 1; k < Points; k++)
        {
            changes += At(k, function) != At(k - 1, function) ? 1 : 0;
        }

        return changes >= Points / 2;
    }

    /// <summary>A fourth difference of independent errors has 70 times their variance.</summary>
    private double Deviation(int function)
    {
        const int Differences = Points - 4;
        double length = 0;
        for (int k = 0; k < Differences; k++)
        {
            double middle = At(k + 2, function);
            double outer = At(k, function) - middle + (At(k + 4, function) - middle);
            double inner = At(k + 1, function) - middle + (At(k + 3, function) - middle);
            length = double.Hypot(length, outer - 4 * inner);
        }

        return double.IsFinite(length) ? length / Math.Sqrt(70 * Differences) : 0;
    }

    private double At(int sample, int function) => samples[sample * functionCount + function];
}
