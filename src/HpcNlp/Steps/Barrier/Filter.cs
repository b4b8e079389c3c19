namespace HpcNlp.Steps.Barrier;

/// <summary>Pairs of a violation θ and a merit φ. A point must be better than each of them in one of the two.</summary>
internal sealed class Filter
{
    private readonly List<(double Violation, double Merit)> entries = [];

    public void Clear() => entries.Clear();

    public bool Allows(double violation, double merit)
    {
        foreach (var entry in entries)
        {
            if (violation > entry.Violation && merit > entry.Merit)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Adds a pair, and drops those that it makes needless.</summary>
    public void Add(double violation, double merit)
    {
        for (int k = entries.Count - 1; k >= 0; k--)
        {
            if (entries[k].Violation >= violation && entries[k].Merit >= merit)
            {
                entries.RemoveAt(k);
            }
        }

        entries.Add((violation, merit));
    }

    /// <summary>Measures φ from a new origin. Measured from the iterate, small changes in a large φ keep their digits.</summary>
    public void MoveOrigin(double rise)
    {
        for (int k = 0; k < entries.Count; k++)
        {
            entries[k] = entries[k] with { Merit = entries[k].Merit - rise };
        }
    }
}
