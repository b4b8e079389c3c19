namespace HpcNlp.Batch;

/// <summary>What a batch solves.</summary>
/// <param name="Items">The stream.</param>
/// <param name="CreateReader">Makes what turns an item into a problem. Each reader serves one item at a time.</param>
internal sealed record BatchItems<T>(IEnumerable<T> Items, Func<Func<T, Problem>> CreateReader)
{
    /// <summary>Whether all the problems are scenarios of one model.</summary>
    public bool AreScenarios { get; init; }

    /// <summary>Whether a worker may take several before it solves one. Otherwise the stream may be waiting for a result.</summary>
    public bool AreAtHand { get; init; }
}
