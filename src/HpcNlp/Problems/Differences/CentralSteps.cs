namespace HpcNlp.Problems.Differences;

/// <summary>Second-order differences, with a step for each variable that follows the functions' noise.</summary>
/// <remarks>
/// For a function of size F with noise σ that changes on the scale ℓ, the best step is ℓ∛(σ/F). Its second difference is then about
/// ∛(σ²F), which is called the target here. Since ℓ is not known, a step starts from the variable's size. It is shortened if a
/// second difference is far above the target, and lengthened if no function changes by that much. Steps are kept from one point to
/// the next.
/// </remarks>
/// <param name="variableCount">n.</param>
/// <param name="functionCount">The number of functions.</param>
/// <param name="stencil">It is centred on the point, and receives the slopes.</param>
/// <param name="settings">Those of the solve, if there is one.</param>
/// <param name="areAlike">
/// Whether the functions are in one unit, as residuals are. One that shows no noise then has the typical, since after a cancellation
/// rounding moves a function in even steps that can look like none.
/// </param>
internal sealed class CentralSteps(int variableCount, int functionCount, Stencil stencil, DifferenceSettings? settings, bool areAlike)
{
    /// <summary>A step within this factor of the best is kept. The error grows only with the square of the factor.</summary>
    private const double Latitude = 30;

    /// <summary>One correction changes a step by at most this factor, since a bad step says little about the right one.</summary>
    private const double LargestCorrection = 1e3;

    private const int MostCorrections = 12;

    /// <summary>
    /// Limits on a step: the first relative to the variable itself, since its unit may be far too large; the second to its size or to
    /// 1, while it changes nothing; the third is beyond any size that it could have.
    /// </summary>
    private const double ShortestStep = 1e-13, LongestBlindStep = 0.25, Farthest = 1e30;

    /// <summary>The noise is measured again when a function's size has changed by this factor.</summary>
    private const double StaleRatio = 1e3;

    /// <summary>Forward steps fail with more noise than this, relative to a function.</summary>
    private const double Noisy = 1e-11;

    private readonly double[] point = new double[variableCount], values = new double[functionCount];
    private readonly double[] noise = new double[functionCount], targets = new double[functionCount];

    /// <summary>The last step of each variable, and its size then.</summary>
    private readonly (double Step, double Size)[] kept = new (double, double)[variableCount];

    /// <summary>Σ |xⱼ ∂f/∂xⱼ| of each function at the last point, and so far at this. Rounding x changes f by that much.</summary>
    private readonly double[] terms = new double[functionCount], newTerms = new double[functionCount];
    private readonly double[] sizesAtMeasurement = new double[functionCount];
    private (BlackBox Functions, Problem Bounds, double[] Sizes) target;
    private bool isMeasured;

    /// <summary>The relative step that is best if ℓ is the variable's size; or 0, until it is needed at this point.</summary>
    private double plainStep;

    public bool IsNoisy { get; private set; }

    /// <summary>Whether some variable has shown its slope only over a step that is far longer than its size suggests.</summary>
    public bool HasFoundHugeUnit { get; private set; }

    private NoiseMeter Meter => field ??= new NoiseMeter(variableCount, functionCount);

    private double[] OtherSlopes => field ??= new double[functionCount];

    public void Reset()
    {
        Array.Clear(kept);
        Array.Clear(newTerms);
        isMeasured = IsNoisy = HasFoundHugeUnit = false;
    }

    public void ForgetNoise() => isMeasured = false;

    public void MoveTo(BlackBox functions, Problem bounds, ReadOnlySpan<double> x, ReadOnlySpan<double> valuesAtX, double[] sizes)
    {
        (target, plainStep) = ((functions, bounds, sizes), 0);
        x.CopyTo(point);
        valuesAtX.CopyTo(values);
        newTerms.CopyTo(terms, 0);
        Array.Clear(newTerms);
    }

    public void AddTerms(double x, ReadOnlySpan<double> slopes)
    {
        if (Vectors.AreFinite(slopes))
        {
            Vectors.AddAbsolute(x, slopes, newTerms);
        }
    }

    /// <summary>A kept step follows its variable's size, unless it was longer than that.</summary>
    public double FirstStep(int variable)
    {
        plainStep = plainStep > 0 ? plainStep : SetTargets();
        var ((step, then), size) = (kept[variable], target.Sizes[variable]);
        return settings?.Step > 0
            ? settings.Step * size
            : step == 0 ? plainStep * size : step > LongestBlindStep * then ? step : step / then * size;
    }

    public bool TryMeasure(int variable) => settings?.Step > 0
        ? stencil.TryMeasure(variable, FirstStep(variable))
        : TryMeasure(variable, FirstStep(variable), LongestBlindStep * Math.Max(target.Sizes[variable], settings is null ? 0 : 1));

    /// <summary>Widens the step of a variable that has changed nothing. False if no size is left; its slopes are then 0.</summary>
    public bool TrySeekFar(int variable)
    {
        var before = kept[variable];
        if (TryMeasure(variable, Math.Max(before.Step, target.Sizes[variable]), Farthest) && stencil.Slopes.ContainsAnyExcept(0)
            && Bend(kept[variable].Step) <= Latitude * Latitude)
        {
            return true;
        }

        kept[variable] = before;
        Array.Clear(stencil.Slopes);
        return false;
    }

    private bool TryMeasure(int variable, double step, double longestBlind)
    {
        double size = target.Sizes[variable], x = Math.Abs(point[variable]), plain = plainStep * size;
        double shortest = ShortestStep * (x == 0 ? size : Math.Max(x, ShortestStep * size));
        (double tooShort, double tooLong, double lastBend) = (0, double.PositiveInfinity, 0);
        for (int corrections = 0; ; corrections++)
        {
            bool isFinite = stencil.TryMeasure(variable, step), isBlind = !stencil.Slopes.ContainsAnyExcept(0);
            double best = Math.Clamp(isFinite ? BestStep(plain) : 0, step / LargestCorrection, step * LargestCorrection);
            best = isFinite && isBlind ? Math.Max(best, 1 / Farthest) : best;
            best = Math.Clamp(best, shortest, Math.Max(shortest, isBlind || settings is null ? longestBlind : Farthest));
            kept[variable] = (best, size);

            // At a jump, a far shorter step leaves the second difference as it was.
            double bend = isFinite ? Bend(step) : 0;
            if (bend > Latitude * Latitude && bend > lastBend / 2 && lastBend > 0 && step < tooLong / Latitude
                && TryBesideJump(variable, Math.Max(plain, step)))
            {
                kept[variable] = default;
                return true;
            }

            bool isGood = isFinite ? best < step * Latitude && step < best * Latitude && !(isBlind && best > step) : step == shortest;
            if (isGood || corrections == MostCorrections)
            {
                HasFoundHugeUnit |= isFinite && !isBlind && step > LargestCorrection * plainStep * Math.Max(size, 1)
                    && Bend(step) < 1 / Latitude;
                if (isFinite && targets.Length > 1 && step * LargestCorrection < plain)
                {
                    RecoverLostSlopes(variable, step, plain);
                }

                return isFinite;
            }

            (tooShort, tooLong, lastBend) = best > step ? (step, tooLong, 0) : (tooShort, step, bend);
            step = best > tooShort && best < tooLong ? best : Math.Sqrt(tooShort * tooLong);
        }
    }

    /// <summary>The largest second difference, relative to its target.</summary>
    private double Bend(double step)
    {
        double largest = 0;
        for (int i = 0; i < targets.Length; i++)
        {
            largest = targets[i] > 0 ? Math.Max(largest, Math.Abs(stencil.Curvatures[i]) * step * step / targets[i]) : largest;
        }

        return largest;
    }

    /// <summary>Takes the slopes from the side that bends less. False if that bends too, as a steep curve does on a long step.</summary>
    private bool TryBesideJump(int variable, double step)
    {
        double above = stencil.TryOneSide(variable, step) ? Bend(step) : double.PositiveInfinity;
        stencil.Slopes.CopyTo(OtherSlopes, 0);
        double below = stencil.TryOneSide(variable, -step) ? Bend(step) : double.PositiveInfinity;
        if (above <= below)
        {
            OtherSlopes.CopyTo(stencil.Slopes, 0);
        }

        return Math.Min(above, below) <= Latitude * Latitude;
    }

    /// <summary>Sets the targets, and returns the plain step.</summary>
    private double SetTargets()
    {
        // Beside a function that passes through 0, any noise looks large. The least target allows for that.
        const double LeastTarget = 300, LargestRelativeNoise = 1e-6, LargestShape = 10;
        double stated = settings?.Noise ?? 0, relativeNoise = Math.Max(Vectors.Epsilon, stated);
        if (stated == 0 && !(settings?.Step > 0) && IsNoiseStale())
        {
            MeasureNoise();
        }

        IsNoisy = false;
        for (int i = 0; i < values.Length; i++)
        {
            double size = Math.Abs(values[i]) + terms[i];
            double sigma = Math.Max(Math.Max(noise[i], stated * Math.Abs(values[i])), Vectors.Epsilon * size);

            // Terms far beyond the function come from an offset in x. They add to its rounding, and not to its shape.
            double shape = Math.Min(size, LargestShape * Math.Max(Math.Abs(values[i]), 1));
            targets[i] = sigma > 0 ? sigma * Math.Max(LeastTarget, Math.Cbrt(shape / sigma)) : 0;
            relativeNoise = size > 0 ? Math.Max(relativeNoise, sigma / size) : relativeNoise;
            IsNoisy |= noise[i] > Noisy * size && size > 0;
        }

        return Math.Cbrt(Math.Min(relativeNoise, Math.Max(LargestRelativeNoise, stated)));
    }

    private bool IsNoiseStale()
    {
        bool isStale = !isMeasured;
        for (int i = 0; i < values.Length && !isStale; i++)
        {
            double size = Math.Abs(values[i]) + terms[i];
            isStale = size > StaleRatio * sizesAtMeasurement[i] || StaleRatio * size < sizesAtMeasurement[i];
        }

        return isStale;
    }

    private void MeasureNoise()
    {
        Meter.Measure(target.Functions, target.Bounds, point, target.Sizes, values, noise);
        isMeasured = true;
        double typical = areAlike ? noise.Order().ElementAt(noise.Length * 3 / 4) : 0;
        for (int i = 0; i < values.Length; i++)
        {
            noise[i] = noise[i] == 0 ? typical : noise[i];
            sizesAtMeasurement[i] = Math.Abs(values[i]) + terms[i];
        }
    }

    /// <summary>
    /// A function that is tiny can call for a step that larger ones do not notice. They take their slopes from the plain step, if
    /// the short one does not contradict those.
    /// </summary>
    private void RecoverLostSlopes(int variable, double shortStep, double plain)
    {
        double[] slopes = stencil.Slopes;
        slopes.CopyTo(OtherSlopes, 0);
        bool isFinite = stencil.TryMeasure(variable, plain);
        for (int i = 0; i < slopes.Length; i++)
        {
            bool isSmooth = Math.Abs(stencil.Curvatures[i]) * plain * plain <= Latitude * Latitude * targets[i];
            bool isLost = Math.Max(Math.Abs(slopes[i]), Math.Abs(OtherSlopes[i])) * shortStep * LargestCorrection < targets[i];
            slopes[i] = isFinite && isSmooth && isLost ? slopes[i] : OtherSlopes[i];
        }
    }

    /// <summary>The step that the last parabolas call for.</summary>
    private double BestStep(double plain)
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

        return Math.Min(Math.Sqrt(curving), Math.Max(plain, resolving));
    }
}
