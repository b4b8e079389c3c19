namespace HpcNlp.Problems.Differences;

/// <summary>
/// Measures the standard deviation of the noise in some functions, from the fourth differences of their values along a line.
/// The method is that of J. J. Moré and S. M. Wild, SIAM J. Sci. Comput. 33(3), 2011.
/// </summary>
/// <remarks>
/// More than rounding counts only as far as it shows on both sides and at two spacings, which a jump or a curve does not.
/// </remarks>
internal sealed class NoiseMeter(int variableCount, int functionCount)
{
    private const int Points = 8, Differences = Points - 4;

    /// <summary>The first spacing, relative to the variables' sizes. It is about what a <c>float</c> resolves.</summary>
    private const double FirstSpacing = 1e-7;

    /// <summary>The spacing grows while values repeat, up to where a smooth function's own fourth differences would show.</summary>
    private const double Widening = 8, WidestSpacing = 0.03;

    /// <summary>
    /// The second line runs the other way, with this multiple of the spacing. Noise may differ on it by the second factor.
    /// </summary>
    private const double OtherSide = -0.3, Chance = 3;

    /// <summary>Noise below this fraction of a function's terms is plain rounding, and needs no second look.</summary>
    private const double Rounding = 100 * Vectors.Epsilon;

    /// <summary>More noise than this, relative to a function, may be its shape, if it changes on a far smaller scale than x.</summary>
    /// <remarks>
    /// The third spacing is a few units in the last place of x, which keeps the samples on the floor of the narrowest valley.
    /// </remarks>
    private const double SuspiciousNoise = 1e-6, Narrowing = 1e-4, NarrowestSpacing = 1e-30;

    private readonly double[] point = new double[variableCount];
    private readonly double[] samples = new double[Points * functionCount];
    private readonly bool[] isMeasured = new bool[functionCount];

    /// <summary>Writes the noise of each function near x, where they have the given values. It is 0 if they hardly ever change.</summary>
    public void Measure(
        BlackBox functions, Problem bounds, ReadOnlySpan<double> x, ReadOnlySpan<double> sizes, ReadOnlySpan<double> values,
            Span<double> noise)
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

            if (spacing == FirstSpacing && isMeasured.Contains(false))
            {
                SkipConstants(functions, bounds, x, sizes);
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

    /// <summary>
    /// The same on a large scale, for functions that are smooth only in pieces, as an integrator's are when it adapts its steps.
    /// </summary>
    /// <remarks>It closes in on the largest break of the first function. A jump keeps its height, and a kink or a curve does not.</remarks>
    public void MeasureRoughness(
        BlackBox functions, Problem bounds, ReadOnlySpan<double> x, ReadOnlySpan<double> sizes, ReadOnlySpan<double> values,
            Span<double> noise)
    {
        // The line leaves x out, since a kink beside its end would look like a jump.
        const double Spacing = 4e-3, Slight = 1e-9, MostZooms = 3;

        // At a seventh of the spacing, a jump keeps about all of its height, a kink a seventh, and a curve a 2,400th.
        const double OfJump = 0.75, OfJumpsTwice = 0.125, OfCurve = 2e-3;

        // Where x has a large offset, a whole feature of f fits between two samples. So a high jump must last to a far finer spacing.
        const double High = 0.1, ZoomsIfHigh = 6;
        noise.Clear();
        (double origin, double stride, double needed) = (1, 1, double.PositiveInfinity);
        Sample(functions, bounds, x, sizes, Spacing, (origin, stride), ..);
        var (interval, height) = FindBreak();
        double objective = values[0];
        double rounding = Slight * Math.Max(Math.Abs(At(0, 0)), Math.Abs(At(Points - 1, 0)));
        bool IsHigh() => height > High * Math.Abs(objective);
        for (int zoom = 0; zoom < (IsHigh() ? ZoomsIfHigh : MostZooms) && height > rounding; zoom++)
        {
            (origin, stride, double before) = (origin + interval * stride, stride / (Points - 1), height);
            samples.AsSpan(interval * functionCount, functionCount).CopyTo(samples);
            samples.AsSpan((interval + 1) * functionCount, functionCount).CopyTo(samples.AsSpan(^functionCount));
            Sample(functions, bounds, x, sizes, Spacing, (origin, stride), 1..^1);
            (interval, height) = FindBreak();
            if (height > Math.Max(rounding, Math.Min(needed, OfJump * before)) && IsResolved(0)
                && (!IsHigh() || zoom == ZoomsIfHigh - 1))
            {
                for (int i = 0; i < functionCount; i++)
                {
                    noise[i] = i == 0 ? height / 2 : Deviation(i);
                }

                return;
            }

            (height, needed) = (height > OfCurve * before ? height : 0, OfJumpsTwice * before);
        }
    }

    /// <summary>The jump between two samples that best explains the first function's fourth differences.</summary>
    private (int Interval, double Height) FindBreak()
    {
        ReadOnlySpan<double> ofJump = [-1, 3, -3, 1];
        (int Interval, double Height, double Explained) best = default;
        for (int interval = 0; interval < Points - 1; interval++)
        {
            double product = 0, square = 0;
            for (int k = Math.Max(0, interval - 3); k <= Math.Min(interval, Differences - 1); k++)
            {
                product += ofJump[interval - k] * FourthDifference(k, 0);
                square += ofJump[interval - k] * ofJump[interval - k];
            }

            best = product * product / square > best.Explained ? (interval, Math.Abs(product) / square, product * product / square) : best;
        }

        return (best.Interval, best.Height);
    }

    /// <summary>A function that is the same at both ends of the widest line has no noise to look for.</summary>
    private void SkipConstants(BlackBox functions, Problem bounds, ReadOnlySpan<double> x, ReadOnlySpan<double> sizes)
    {
        Sample(functions, bounds, x, sizes, WidestSpacing / 2, (Origin: 0, Stride: 1), (Points - 1)..);
        for (int i = 0; i < functionCount; i++)
        {
            isMeasured[i] |= At(Points - 1, i) == At(0, i);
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
    private void Sample(BlackBox functions, Problem bounds, ReadOnlySpan<double> x, ReadOnlySpan<double> sizes, double spacing) =>
        Sample(functions, bounds, x, sizes, spacing, (Origin: 0, Stride: 1), 1..);

    /// <summary>The same for a part of the line: sample k is origin + k · stride spacings from x.</summary>
    private void Sample(
        BlackBox functions, Problem bounds, ReadOnlySpan<double> x, ReadOnlySpan<double> sizes, double spacing,
        (double Origin, double Stride) part, Range wanted)
    {
        for (int k = wanted.Start.Value; k < wanted.End.GetOffset(Points); k++)
        {
            for (int j = 0; j < x.Length; j++)
            {
                double end = Points * spacing * sizes[j] * Scatter.At(0, j);
                (double above, double below) = (bounds.Upper[j] - x[j], bounds.Lower[j] - x[j]);
                if (end > above || end < below)
                {
                    end = above > -below ? Math.Min(Math.Abs(end), above) : Math.Max(-Math.Abs(end), below);
                }

                point[j] = Math.Clamp(x[j] + (part.Origin + k * part.Stride) * (end / Points), bounds.Lower[j], bounds.Upper[j]);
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
        double length = 0;
        for (int k = 0; k < Differences; k++)
        {
            length = double.Hypot(length, FourthDifference(k, function));
        }

        return double.IsFinite(length) ? length / Math.Sqrt(70 * Differences) : 0;
    }

    private double FourthDifference(int first, int function)
    {
        double middle = At(first + 2, function);
        double outer = At(first, function) - middle + (At(first + 4, function) - middle);
        double inner = At(first + 1, function) - middle + (At(first + 3, function) - middle);
        return outer - 4 * inner;
    }

    private double At(int sample, int function) => samples[sample * functionCount + function];
}
