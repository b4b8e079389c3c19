using System.Collections;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using HpcNlp.Formats;

namespace HpcNlp.Cli.Batches;

/// <summary>Tells the ids of a batch apart without keeping them.</summary>
internal static class Ids
{
    /// <summary>A Bloom filter of this shape suspects about one id in a million wrongly.</summary>
    private const int BitsPerId = 24, Probes = 12;

    private const int MostNamed = 20;

    public static string List(IEnumerable<string> ids) =>
        ids.Take(MostNamed + 1).ToArray() is var first && first.Length > MostNamed
            ? $"{string.Join(", ", first[..^1])}, ..."
            : $"{string.Join(", ", first)}.";

    public static ulong Hash(string id) => XxHash3.HashToUInt64(MemoryMarshal.AsBytes(id.AsSpan()));

    /// <exception cref="ArgumentException">Two items have one id.</exception>
    public static void RequireDistinct(IBatchInput input)
    {
        var filter = new BitArray((int)Math.Min(int.MaxValue, (long)BitsPerId * input.Count));
        var ids = input.Items.Select(item => item.Id);
        var (suspects, seen) = (ids.Where(id => !TryAdd(filter, Hash(id))).ToHashSet(), new HashSet<string>());
        if (suspects.Count > 0 && ids.Where(suspects.Contains).FirstOrDefault(id => !seen.Add(id)) is { } repeated)
        {
            throw new ArgumentException($"The id {InputFile.Quote(repeated)} is used more than once. Give each item its own.");
        }
    }

    /// <summary>False if the filter may hold the hash already.</summary>
    private static bool TryAdd(BitArray filter, ulong hash)
    {
        var (place, step, isNew) = ((uint)hash, (uint)(hash >> 32), false);
        for (var probe = 0; probe < Probes; probe++, place += step)
        {
            var bit = (int)((ulong)place * (ulong)filter.Length >> 32);
            isNew |= !filter[bit];
            filter[bit] = true;
        }

        return isNew;
    }
}
