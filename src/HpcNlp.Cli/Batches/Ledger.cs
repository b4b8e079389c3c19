using System.Collections;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using HpcNlp.Cli.Reports;
using HpcNlp.Formats;

namespace HpcNlp.Cli.Batches;

/// <summary>Which items of a batch have a row, and how many rows have each status. It keeps eight bytes for an item.</summary>
internal sealed class Ledger
{
    private readonly ulong[] hashes;
    private readonly BitArray done;
    private readonly Dictionary<string, int> statuses = [];

    /// <exception cref="ArgumentException">Two items have one id.</exception>
    public Ledger(IEnumerable<BatchItem> items)
    {
        hashes = new ulong[items.Count()];
        foreach (var (index, item) in items.Index())
        {
            hashes[index] = Hash(item.Id);
        }

        Array.Sort(hashes);
        done = new BitArray(hashes.Length);
        for (var k = 1; k < hashes.Length; k++)
        {
            if (hashes[k] == hashes[k - 1])
            {
                var id = items.First(item => Hash(item.Id) == hashes[k]).Id;
                throw new ArgumentException($"The id {InputFile.Quote(id)} is used more than once. Give each item its own.");
            }
        }
    }

    public int RowCount { get; private set; }

    public bool AreAllOptimal => statuses.GetValueOrDefault(Names.Of(SolveStatus.Optimal)) == RowCount;

    /// <summary>Such as "12 rows: 11 optimal, 1 infeasible."</summary>
    public string Tally => RowCount == 0 ? "0 rows." : $"{RowCount} {(RowCount == 1 ? "row" : "rows")}: "
        + $"{string.Join(", ", statuses.OrderByDescending(pair => pair.Value).Select(pair => $"{pair.Value} {pair.Key}"))}.";

    public bool Knows(string id) => Find(id) >= 0;

    public bool IsDone(string id) => Find(id) is >= 0 and var place && done[place];

    /// <summary>Notes a row that an earlier run wrote.</summary>
    public void Recall(Row row)
    {
        done[Find(row.Id)] = true;
        Count(row);
    }

    public void Count(Row row)
    {
        CollectionsMarshal.GetValueRefOrAddDefault(statuses, row.Status, out _)++;
        RowCount++;
    }

    private static ulong Hash(string id) => XxHash3.HashToUInt64(MemoryMarshal.AsBytes(id.AsSpan()));

    private int Find(string id) => Array.BinarySearch(hashes, Hash(id));
}
