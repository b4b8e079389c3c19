namespace HpcNlp.Steps.Barrier;

/// <summary>
/// μ, as J. Nocedal, A. Wächter and R. A. Waltz set it (SIAM J. Optim. 19(4), 2009). It is free, and chosen anew at each step, for as
/// long as the iterates make progress. Otherwise it is held until its barrier problem is solved.
/// </summary>
internal sealed class BarrierParameter(BarrierPoint point)
{
    private const double Smallest = 1e-16;

    /// <summary>A held μ falls, to the lesser of this fraction and this power of it, when the error is below this multiple of it.</summary>
    private const double Cut = 0.2, Power = 1.5, Accuracy = 10;

    /// <summary>When progress ceases, μ is held at this fraction of the mean tz.</summary>
    private const double HeldFraction = 0.8;

    /// <summary>Progress in f or in θ is this fraction of the error.</summary>
    private const double Margin = 1e-5;

    /// <summary>μ never exceeds this multiple of the first mean tz.</summary>
    private const double LargestMultiple = 1e3;

    /// <summary>The free iterates so far. An iterate makes progress if it betters each of them in f or in θ.</summary>
    private readonly Filter progress = new();
    private bool mayBeFree;

    public double Value { get; private set; }

    public double Largest { get; private set; }

    /// <summary>Whether the next step should <see cref="Choose"/> it.</summary>
    public bool IsFree { get; private set; }

    public void Reset(double first, bool isAdaptive)
    {
        Value = point.Pairs.IsEmpty ? 0 : first;
        IsFree = mayBeFree = isAdaptive && !point.Pairs.IsEmpty;
        Largest = LargestMultiple * point.Complementarity;
        progress.Clear();
    }

    /// <summary>Sees the next iterate.</summary>
    public void Update(double objective, double violation, in BarrierErrors errors)
    {
        bool wasFree = IsFree;
        IsFree = mayBeFree && progress.Allows(violation, objective);
        if (IsFree)
        {
            double margin = Margin * Math.Min(1, errors.For(0));
            progress.Add(violation - margin, objective - margin);
        }
        else if (wasFree)
        {
            Choose(HeldFraction * point.Complementarity);
        }
        else
        {
            while (Value > Smallest && errors.For(Value) <= Accuracy * Value)
            {
                Lower();
            }
        }
    }

    public void Choose(double value) => Value = Math.Max(Smallest, Math.Min(value, Largest));

    /// <summary>When no step is found for this μ, lowers it and holds it from then on. False if it is at its least.</summary>
    public bool TryRetreat()
    {
        IsFree = mayBeFree = false;
        if (Value <= Smallest)
        {
            return false;
        }

        Lower();
        return true;
    }

    private void Lower() => Value = Math.Max(Smallest, Math.Min(Cut * Value, Math.Pow(Value, Power)));
}
