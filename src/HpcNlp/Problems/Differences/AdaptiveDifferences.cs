namespace HpcNlp.Problems.Differences;

/// <summary>Receives the derivatives of some functions by one variable.</summary>
internal interface IColumnWriter
{
    void SetColumn(int variable, ReadOnlySpan<double> derivatives);
}

/// <summary>
/// First derivatives by differences: forward ones for as long as the solve says that they serve, and otherwise <see cref="CentralSteps"/>.
/// A variable that a forward step does not show clearly always takes central ones.
/// </summary>
internal sealed class AdaptiveDifferences(int variableCount, int functionCount, DifferenceSettings? settings = null, bool areAlike = false)
{
    /// <summary>The columns between two looks at the clock, and the most whose points are evaluated in one call.</summary>
    private const int ClockInterval = 16, BatchColumns = 256;

    /// <summary>A forward step shows a variable clearly if it changes some function by this multiple of its rounding.</summary>
    private const double Clear = 100;

    /// <summary>Relative to a variable's size, however loud the noise.</summary>
    private const double LongestForward = 1e-2;

    private readonly Stencil stencil = new(variableCount, functionCount);
    private readonly double[] sizes = new double[variableCount];
    private readonly State[] states = new State[variableCount];
    private readonly List<int> unseen = [];

    private enum State : byte { New, Forward, Central, Idle }

    private CentralSteps Central => field ??= new CentralSteps(variableCount, functionCount, stencil, settings, areAlike);

    private double RelativeNoise => Math.Max(Vectors.Epsilon, settings?.Noise ?? 0);

    private double ForwardStep => settings?.Step > 0 ? settings.Step : Math.Min(Math.Sqrt(RelativeNoise), LongestForward);

    /// <summary>Starts on a new problem.</summary>
    public void Reset()
    {
        Array.Clear(states);
        Central.Reset();
    }

    /// <summary>Makes the next central difference measure the noise.</summary>
    public void ForgetNoise() => Central.ForgetNoise();

    /// <summary>Writes a column for each variable that is not fixed. It is NaN if no stencil is finite, or time has run out.</summary>
    /// <param name="functions">The functions.</param>
    /// <param name="bounds">No point outside its bounds is evaluated.</param>
    /// <param name="x">Where to differentiate.</param>
    /// <param name="values">The functions at x.</param>
    /// <param name="units">The typical size of each variable.</param>
    /// <param name="result">Receives the derivatives.</param>
    public void Differentiate(
        BlackBox functions, Problem bounds, ReadOnlySpan<double> x, ReadOnlySpan<double> values, ReadOnlySpan<double> units,
            IColumnWriter result)
    {
        for (int j = 0; j < x.Length; j++)
        {
            sizes[j] = Math.Max(Math.Abs(x[j]), units[j]);
        }

        stencil.CentreOn(functions, bounds, x, values);
        Central.MoveTo(functions, bounds, x, values, sizes);
        unseen.Clear();
        bool hasExpired = false, isAnySeen = false;
        for (int j = 0; j < x.Length; j++)
        {
            hasExpired |= j % ClockInterval == ClockInterval - 1 && settings is { Clock.HasExpired: true };
            if (j % BatchColumns == 0 && functions.TakesMany && !hasExpired)
            {
                Fetch(bounds, j);
            }

            if (bounds.Lower[j] == bounds.Upper[j])
            {
                continue;
            }

            Write(j, !hasExpired && ((IsForward(j) && TryForward(j, values)) || TryCentral(j)), x, result);
            bool isSeen = stencil.Slopes.ContainsAnyExcept(0) || (states[j] == State.Central && stencil.Curvatures.ContainsAnyExcept(0));
            isAnySeen |= isSeen;
            if (!isSeen && states[j] == State.Central)
            {
                unseen.Add(j);
            }
        }

        // A variable that has changed nothing has not been measured. It is sought far out once that matters, or on a sign of such units.
        bool seeksFar = settings is not null && (!settings.AreForward || Central.HasFoundHugeUnit || !isAnySeen);
        for (int k = 0; k < unseen.Count && seeksFar && !hasExpired; k++)
        {
            states[unseen[k]] = Central.TrySeekFar(unseen[k]) ? State.Central : State.Idle;
            Write(unseen[k], isMeasured: true, x, result);
        }
    }

    private bool IsForward(int variable) => settings is { AreForward: true } && states[variable] <= State.Forward && !Central.IsNoisy;

    private void Fetch(Problem bounds, int first) => stencil.Fetch(
        from j in Enumerable.Range(first, Math.Min(BatchColumns, sizes.Length - first))
        where bounds.Lower[j] < bounds.Upper[j]
        select IsForward(j) ? (j, ForwardStep * sizes[j], true) : (j, Central.FirstStep(j), false));

    /// <summary>Near a minimum a change may be lost in rounding, and rightly reads as no slope. So only the first must be clear.</summary>
    private bool TryForward(int variable, ReadOnlySpan<double> values)
    {
        double step = stencil.MeasureForward(variable, ForwardStep * sizes[variable]);
        bool isClear = step > 0 && (states[variable] == State.Forward || settings?.Step > 0);
        for (int i = 0; i < values.Length && step > 0 && !isClear; i++)
        {
            isClear = Math.Abs(stencil.Slopes[i]) * step > Math.Min(Clear * RelativeNoise, ForwardStep / Clear) * Math.Abs(values[i]);
        }

        states[variable] = isClear ? State.Forward : State.Central;
        return isClear;
    }

    private bool TryCentral(int variable)
    {
        states[variable] = states[variable] == State.Idle ? State.Idle : State.Central;
        settings?.HasTakenCentral = true;
        return Central.TryMeasure(variable);
    }

    private void Write(int variable, bool isMeasured, ReadOnlySpan<double> x, IColumnWriter result)
    {
        if (!isMeasured)
        {
            stencil.Slopes.AsSpan().Fill(double.NaN);
        }

        result.SetColumn(variable, stencil.Slopes);
        Central.AddTerms(x[variable], stencil.Slopes);
    }
}
