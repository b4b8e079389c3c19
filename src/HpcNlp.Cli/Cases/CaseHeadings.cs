using Fastenshtein;
using HpcNlp.Formats;

namespace HpcNlp.Cli.Cases;

/// <summary>The headings that a cases file may have for a model. Letter case counts only where it tells two names apart.</summary>
internal sealed class CaseHeadings
{
    public const string Id = "id";

    /// <summary>The cost of a suggestion grows with the length of the heading.</summary>
    private const int LongestCompared = 100;

    private readonly ILookup<string, CaseColumn> columns;

    public CaseHeadings(Model model)
    {
        var settings = Enum.GetValues<Setting>();
        columns = model.Variables.SelectMany(_ => settings, (v, setting) => new CaseColumn(v.Name, false, v.Index, setting))
            .Concat(model.Constraints.SelectMany(_ => settings[1..], (c, setting) => new CaseColumn(c.Name, true, c.Index, setting)))
            .ToLookup(column => column.Heading, StringComparer.OrdinalIgnoreCase);
    }

    public static bool IsId(string heading) => heading.Equals(Id, StringComparison.OrdinalIgnoreCase);

    public bool Knows(string heading) => IsId(heading) || columns.Contains(heading);

    /// <summary>The column under a heading that is not <see cref="Id"/>.</summary>
    public CaseColumn Find(string heading, Func<string, Exception> error)
    {
        var alike = columns[heading].ToList();
        var exact = alike.Count > 1 ? alike.FindAll(column => heading.StartsWith(column.Name, StringComparison.Ordinal)) : alike;
        return exact is [var only] ? only
            : alike.Count > 1 ? throw error($"the column {InputFile.Quote(heading)} fits more than one name in the model.")
            : throw error($"there is no column {InputFile.Quote(heading)}. {Suggest(heading)}A column is {Id}, or the name of a "
                + "variable or constraint with .start, .lower, .upper or .fixed after it. Pass over any other with --ignore.");
    }

    /// <summary>A question about the nearest heading, if a third of the letters or fewer differ; otherwise nothing.</summary>
    private string Suggest(string heading)
    {
        var given = heading[..Math.Min(heading.Length, LongestCompared)].ToUpperInvariant();
        var distance = new Levenshtein(given);

        // A heading with no setting is compared with the bare names too.
        var (nearest, edits) = columns.Select(group => (Heading: group.Key, group.First().Name)).Prepend((Heading: Id, Name: Id))
            .Select(one => (one.Heading, Edits: Math.Min(
                distance.DistanceFrom(one.Heading.ToUpperInvariant()), distance.DistanceFrom(one.Name.ToUpperInvariant()))))
            .MinBy(one => one.Edits);
        return 3 * edits <= given.Length ? $"Did you mean '{nearest}'? " : "";
    }
}
