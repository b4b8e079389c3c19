namespace HpcNlp.Problems.Differences;

/// <summary>Receives the derivatives of some functions by one variable.</summary>
internal interface IColumnWriter
{
    void SetColumn(int variable, ReadOnlySpan<double> derivatives);
}

/// <summary>First derivatives by second-order differences, with a step for each variable that follows the functions' noise.</summary>
/// <remarks>
/// For a function of size F with noise σ that changes on the scale ℓ, the best step is ℓ∛(σ/F). Its second difference is then about
/// ∛(σ²F), which is called the target here. Since ℓ is not known, a step starts from the variable's size. It is shortened if a
/// second difference is far above the target, and lengthened if no function changes by that much. So a difference of zero counts
/// only at the longest step. Steps are kept from one point to the next.
/// </remarks>
internal sealed class AdaptiveDifferences(int variableCount, int functionCount, Clock? clock = null)
{
    /// <summary>A step within this factor of the best is kept. The error grows only with the square of the factor.</summary>
    private const double Latitude = 30;

    /// <summary>One correction changes a step by at most this factor, since a bad step says little about the right one.</summary>
    private const double LargestCorrection = 1e3;

    private const int MostCorrections = 5;

    /// <summary>The columns between two looks at the clock.</summary>
    private const int ClockInterval = 16;

    /// <summary>
    /// Limits on a step: the first relative to the variable itself, since its unit may be far too large; the second to its size.
    /// </summary>
    private const double ShortestStep = 1e-13, LongestStep = 0.25;

    /// <summary>The noise is measured again when a function's size has changed by this factor.</summary>
    private const double StaleRatio = 1e3;

    private readonly Stencil stencil = new(variableCount, functionCount);
    private readonly NoiseMeter meter = new(variableCount, functionCount);
    private readonly double[] sizes = new double[variableCount];
    private readonly double[] relativeSteps = new double[variableCount];
    private readonly double[] noise = new double[functionCount];
    private readonly double[] targets = new double[functionCount];

    /// <summary>Σ |xⱼ ∂f/∂xⱼ| of each function at the last point. It is part of F, since rounding x changes f that much.</summary>
    private readonly double[] terms = new double[functionCount];
    private readonly double[] sizesAtMeasurement = new double[functionCount];
    private bool isMeasured;

    /// <summary>
    /// Whether the functions are in one unit, as residuals are. One that shows no noise then has the typical. After a cancellation,
    /// rounding
    /// moves a function in even steps that can look like none.
    /// </summary>
    public bool AreAlike { get; init; }

    private double[] ShortSlopes => field ??= new double[functionCount];

    /// <summary>Starts on a new problem.</summary>
    public void Reset()
    {
        Array.Clear(relativeSteps);
        Array.Clear(terms);
        ForgetNoise();
    }

    /// <summary>Makes the next call measure the noise.</summary>
    public void ForgetNoise() => isMeasured = false;

    /// <summary>Writes a column for each variable that is not fixed. It is NaN if no stencil is finite, or time has run out.</summary>
    /// <param name="function">The functions.</param>
    /// <param name="bounds">No point outside its bounds is evaluated.</param>
    /// <param name="x">Where to differentiate.</param>
    /// <param name="values">The functions at x.</param>
    /// <param name="units">The typical size of each variable.</param>
    /// <param name="result">Receives the derivatives.</param>
    public void Differentiate(
        VectorFunction function, Problem bounds, ReadOnlySpan<double> x, ReadOnlySpan<double> values, ReadOnlySpan<double> units,
        IColumnWriter result)
    {
        for (int j = 0; j < x.Length; j++)
        {
            sizes[j] = Math.Max(Math.Abs(x[j]), units[j]);
        }

        if (IsNoiseStale(values))
        {
            MeasureNoise(function, bounds, x, values);
        }

        double plainStep = SetTargets(values);
        stencil.CentreOn(x, values);
        Array.Clear(terms);
        bool hasExpired = false;
        for (int j = 0; j < x.Length; j++)
        {
            hasExpired |= j % ClockInterval == ClockInterval - 1 && clock is { HasExpired: true };
            if (bounds.Lower[j] == bounds.Upper[j])
            {
                continue;
            }

            if (hasExpired || !TryMeasureColumn(function, bounds, j, x[j], plainStep))
            {
                stencil.Slopes.AsSpan().Fill(double.NaN);
            }

            result.SetColumn(j, stencil.Slopes);
            for (int i = 0; i < terms.Length; i++)
            {
                terms[i] += double.IsFinite(stencil.Slopes[i]) ? Math.Abs(stencil.Slopes[i] * x[j]) : 0;
            }
        }
    }

    private bool IsNoiseStale(ReadOnlySpan<double> values)
    {
        bool isStale = !isMeasured;
        for (int i = 0; i < values.Length && !isStale; i++)
        {
            double size = Math.Abs(values[i]) + terms[i];
            isStale = size > StaleRatio * sizesAtMeasurement[i] || StaleRatio * size < sizesAtMeasurement[i];
        }

        return isStale;
    }

    private void MeasureNoise(VectorFunction function, Problem bounds, ReadOnlySpan<double> x, ReadOnlySpan<double> values)
    {
        meter.Measure(function, bounds, x, sizes, values, noise);
        isMeasured = true;
        double typical = AreAlike ? noise.Order().ElementAt(noise.Length * 3 / 4) : 0;
        for (int i = 0; i < values.Length; i++)
        {
            noise[i] = noise[i] == 0 ? typical : noise[i];
            sizesAtMeasurement[i] = Math.Abs(values[i]) + terms[i];
        }
    }

    /// <summary>Sets the targets, and returns the relative step that is best if ℓ is the variable's size.</summary>
    private double SetTargets(ReadOnlySpan<double> values)
    {
        // Beside a function that passes through 0, any noise looks large. The least target allows for that.
        const double LeastTarget = 300, LargestRelativeNoise = 1e-6;
        double relativeNoise = Vectors.Epsilon;
        for (int i = 0; i < values.Length; i++)
        {
            double size = Math.Abs(values[i]) + terms[i];
            double sigma = Math.Max(noise[i], Vectors.Epsilon * size);
            targets[i] = sigma > 0 ? sigma * Math.Max(LeastTarget, Math.Cbrt(size / sigma)) : 0;
            relativeNoise = size > 0 ? Math.Max(relativeNoise, sigma / size) : relativeNoise;
        }

        return Math.Cbrt(Math.Min(relativeNoise, LargestRelativeNoise));
    }

    private bool TryMeasureColumn(VectorFunction function, Problem bounds, int variable, double x, double plainStep)
    {
        double size = sizes[variable];
        double shortest = ShortestStep * (x == 0 ? 1 : Math.Max(Math.Abs(x) / size, ShortestStep));
        double step = relativeSteps[variable] > 0 ? relativeSteps[variable] : plainStep;
        (double tooShort, double tooLong) = (0, double.PositiveInfinity);
        for (int corrections = 0; ; corrections++)
        {
            bool isFinite = stencil.TryMeasure(function, bounds, variable, step * size);
            double best = isFinite ? BestStep(plainStep * size) / size : 0;
            best = Math.Clamp(Math.Clamp(best, step / LargestCorrection, step * LargestCorrection), shortest, LongestStep);
            relativeSteps[variable] = best;
            bool isGood = isFinite ? best < step * Latitude && step < best * Latitude : step == shortest;
            if (isGood || corrections == MostCorrections)
            {
                if (isFinite && targets.Length > 1 && step * LargestCorrection < plainStep)
                {
                    RecoverLostSlopes(function, bounds, variable, step * size, plainStep * size);
                }

                return isFinite;
            }

            (tooShort, tooLong) = best > step ? (step, tooLong) : (tooShort, step);
            step = best > tooShort && best < tooLong ? best : Math.Sqrt(tooShort * tooLong);
        }
    }

    /// <summary>
    /// A function that is tiny can call for a step that larger ones do not notice. They take their slopes from the plain step, if
    /// the short one does not contradict those.
    /// </summary>
    private void RecoverLostSlopes(VectorFunction function, Problem bounds, int variable, double shortStep, double plainStep)
    {
        double[] slopes = stencil.Slopes;
        slopes.CopyTo(ShortSlopes, 0);
        bool isFinite = stencil.TryMeasure(function, bounds, variable, plainStep);
        for (int i = 0; i < slopes.Length; i++)
        {
            bool isSmooth = Math.Abs(stencil.Curvatures[i]) * plainStep * plainStep <= Latitude * Latitude * targets[i];
            bool isLost = Math.Max(Math.Abs(slopes[i]), Math.Abs(ShortSlopes[i])) * shortStep * LargestCorrection < targets[i];
            slopes[i] = isFinite && isSmooth && isLost ? slopes[i] : ShortSlopes[i];
        }
    }

    /// <summary>The step that the last parabolas call for.</summary>
    private double BestStep(double plainStep)
    {
        double resolving = double.PositiveInfinity; // changes some function by its target
        double curving = double.PositiveInfinity; // gives no second difference above its target
        for (int i = 0; i < targets.Length; i++)
        {
            if (stencil.Slopes[i] != 0)
            {
                resolving = Math.Min(resolving, targets[i] / Math.Abs(stencil.Slopes[i]));
            }

            if (stencil.Curvatures[i] != 0 && targets[i] > 0)
            {
                curving = Math.Min(curving, targets[i] / Math.Abs(stencil.Curvatures[i]));
            }
        }

        return Math.Min(Math.Sqrt(curving), Math.Max(plainStep, resolving));
    }
}
