using System.Collections;
using System.Runtime.InteropServices;
using HpcNlp.Cli.Reports;

namespace HpcNlp.Cli.Batches;

/// <summary>Which items of a batch have a row from an earlier run, and how many rows have each status.</summary>
internal sealed class Ledger
{
    private readonly IBatchInput input;
    private readonly BitArray done;
    private readonly Dictionary<string, int> statuses = [];

    /// <exception cref="ArgumentException">Two items have one id.</exception>
    public Ledger(IBatchInput input)
    {
        Ids.RequireDistinct(input);
        (this.input, done) = (input, new BitArray(input.Count));
    }

    public int RowCount { get; private set; }

    public bool AreAllOptimal => statuses.GetValueOrDefault(Names.Of(SolveStatus.Optimal)) == RowCount;

    /// <summary>Such as "12 rows: 11 optimal, 1 infeasible."</summary>
    public string Tally => RowCount == 0 ? "0 rows." : $"{RowCount} {(RowCount == 1 ? "row" : "rows")}: "
        + $"{string.Join(", ", statuses.OrderByDescending(pair => pair.Value).Select(pair => $"{pair.Value} {pair.Key}"))}.";

    /// <summary>Sorted. They take eight bytes for an item, so only a batch that has earlier rows makes them.</summary>
    private ulong[] Hashes => field ??= SortHashes();

    private bool HasRecalled { get; set; }

    public bool Knows(string id) => Find(id) >= 0;

    public bool IsDone(string id) => HasRecalled && Find(id) is >= 0 and var place && done[place];

    /// <summary>Notes a row that an earlier run wrote.</summary>
    public void Recall(Row row)
    {
        done[Find(row.Id)] = HasRecalled = true;
        Count(row);
    }

    public void Count(Row row)
    {
        CollectionsMarshal.GetValueRefOrAddDefault(statuses, row.Status, out _)++;
        RowCount++;
    }

    private int Find(string id) => Array.BinarySearch(Hashes, Ids.Hash(id));

    private ulong[] SortHashes()
    {
        var hashes = new ulong[input.Count];
        foreach (var (index, item) in input.Items.Index())
        {
            hashes[index] = Ids.Hash(item.Id);
        }

        Array.Sort(hashes);
        return hashes;
    }
}
