using System.Globalization;
using HpcNlp.Formats;

namespace HpcNlp.Cli.Batches;

/// <summary>One of several shares of a batch, numbered from 1. Items are dealt out in turn, so the shares are alike.</summary>
internal readonly record struct Shard(int Number, int Count)
{
    public static Shard Parse(string text) =>
        text.Split('/') is [var first, var second] && (Whole(first), Whole(second)) is ({ } number, { } count)
            && number >= 1 && number <= count
            ? new(number, count)
            : throw new ArgumentException($"--shard takes I/N with I from 1 to N, such as 2/4, not {InputFile.Quote(text)}.");

    /// <summary>The place of this task in its Slurm job array; outside one, the whole batch.</summary>
    public static Shard OfJobArray(Func<string, string?> variable)
    {
        if (Task("ID") is not { } id)
        {
            return new(1, 1);
        }

        var step = Math.Max(1, Task("STEP") ?? 1);
        return (Task("MIN"), Task("MAX"), Task("COUNT")) is ({ } first, { } last, { } count) && last - first == (count - 1L) * step
            ? new((id - first) / step + 1, count)
            : throw new ArgumentException("The task numbers of this job array are not evenly spaced, so give --shard I/N.");

        int? Task(string name) => Whole(variable($"SLURM_ARRAY_TASK_{name}"));
    }

    public IEnumerable<T> Of<T>(IEnumerable<T> items)
    {
        var (count, remainder) = (Count, Number - 1);
        return items.Where((_, index) => index % count == remainder);
    }

    private static int? Whole(string? text) => int.TryParse(text, CultureInfo.InvariantCulture, out var value) ? value : null;
}
