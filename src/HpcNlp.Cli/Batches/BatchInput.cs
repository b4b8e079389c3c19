namespace HpcNlp.Cli.Batches;

/// <summary>One solve of a batch.</summary>
/// <param name="Id">Its name among the results, on one line.</param>
/// <param name="Data">What its input needs to make its problem: a path, or the cells of a row.</param>
internal sealed record BatchItem(string Id, string[] Data);

/// <summary>What a batch solves.</summary>
internal interface IBatchInput
{
    /// <summary>The items, in the same order each time and on every machine.</summary>
    IEnumerable<BatchItem> Items { get; }

    int Count { get; }

    /// <summary>A hash of all that an item's problem is made from, but not of its id. It is null if that cannot be read.</summary>
    ulong? SourceOf(BatchItem item);

    /// <summary>Creates what turns items into problems for one worker.</summary>
    Func<BatchItem, Problem> CreateReader();
}
