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

    public IEnumerable<T> Of<T>(IEnumerable<T> items)
    {
        var (count, remainder) = (Count, Number - 1);
        return items.Where((_, index) => index % count == remainder);
    }

    public static int? Whole(string? text) => int.TryParse(text, CultureInfo.InvariantCulture, out var value) ? value : null;
}
