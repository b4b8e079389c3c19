using HpcNlp.Cli.Reports;

namespace HpcNlp.Cli.Batches;

/// <summary>The result of one item, as a line of a results file without its line end.</summary>
internal sealed record Row(string Id, string Status, string Text);

/// <summary>How a results file spells its rows. Each is one line, so a file cut anywhere loses at most its last.</summary>
internal abstract class RowFormat
{
    /// <summary>The last field of every row. It changes only if a field changes its meaning or goes.</summary>
    public const int Version = 1;

    /// <summary>The first line of a file, if there is a special one.</summary>
    public abstract string? Header { get; }

    /// <summary>What every file starts with.</summary>
    public abstract string Opening { get; }

    public static RowFormat For(string path) => Path.GetExtension(path).ToUpperInvariant() switch
    {
        ".JSONL" => new JsonRows(),
        ".CSV" => new CsvRows(),
        _ => throw new ArgumentException($"The results file {path} must end in .jsonl or .csv."),
    };

    public Row Write(BatchResult<BatchItem> outcome)
    {
        var fields = Fields(outcome.Item.Id, outcome.Result, outcome.Error is { } error ? Errors.Describe(error) : null);
        return new(outcome.Item.Id, (string)fields[1].Value!, Write(fields));
    }

    /// <summary>Null if the line is not a row of this version.</summary>
    public abstract Row? Read(string line);

    protected static Field[] Fields(string id, SolveResult? result, string? error) =>
        [new("id", id), .. ResultFields.Of(result, error), new("format", (double)Version)];

    protected abstract string Write(Field[] fields);
}
