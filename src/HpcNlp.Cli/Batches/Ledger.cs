using System.Collections;
using System.Runtime.InteropServices;
using HpcNlp.Interop;

namespace HpcNlp.Cli.Batches;

/// <summary>Which items of a batch have a row from an earlier run, and how many rows have each status.</summary>
internal sealed class Ledger
{
    private readonly IBatchInput input;
    private readonly BitArray done;
    private readonly Dictionary<string, int> statuses = [];
    private int withoutSource;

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

    /// <summary>The source of each earlier row, in the order of the <see cref="Hashes"/>.</summary>
    private ulong?[] Sources => field ??= new ulong?[input.Count];

    private bool HasRecalled { get; set; }

    public bool Knows(string id) => Find(id) >= 0;

    public bool IsDone(string id) => HasRecalled && Find(id) is >= 0 and var place && done[place];

    /// <summary>Notes a row that an earlier run wrote.</summary>
    public void Recall(Row row)
    {
        var place = Find(row.Id);
        done[place] = HasRecalled = true;
        Sources[place] = row.Source;
        withoutSource += row.Source is null ? 1 : 0;
        Count(row);
    }

    /// <summary>Checks that each earlier row was solved from what its item is now.</summary>
    /// <exception cref="ArgumentException">One was not.</exception>
    public void RequireCurrent(Action<string> warn)
    {
        var stale = (HasRecalled ? input.Items : [])
            .Where(item => Sources[Find(item.Id)] is { } then && input.SourceOf(item) is { } now && now != then).Select(item => item.Id);
        if (stale.Count() is > 0 and var count)
        {
            throw new ArgumentException($"The model or the values have changed since {count} of the rows were solved: {Ids.List(stale)} "
                + "Start a new output, or delete those rows to solve them again. A case with no id is known by its place in the file.");
        }

        if (withoutSource > 0)
        {
            warn($"{withoutSource} of the rows do not say what they were solved from, so a change in their inputs would go unseen.");
        }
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
