using System.Globalization;
using HpcNlp.Cli.Reports;
using HpcNlp.Interop;

namespace HpcNlp.Cli.Batches;

/// <summary>The result of one item, as a line of a results file without its line end.</summary>
/// <remarks>The source is as <see cref="IBatchInput.SourceOf"/> gave it. Rows from before there were sources have none.</remarks>
internal sealed record Row(string Id, string Status, ulong? Source, string Text);

/// <summary>How a results file spells its rows. Each is one line, so a file cut anywhere loses at most its last.</summary>
internal abstract class RowFormat
{
    /// <summary>A field of every row. It changes only if a field changes its meaning or goes.</summary>
    public const int Version = 1;

    /// <summary>The first line of a file, if there is a special one.</summary>
    public abstract string? Header { get; }

    /// <summary>What every file starts with.</summary>
    public abstract string Opening { get; }

    /// <summary>False for a table whose header is from before there were sources. Its rows must fit that header.</summary>
    public virtual bool HasSources => true;

    public static RowFormat For(string path, bool hasSources = true) => Path.GetExtension(path).ToUpperInvariant() switch
    {
        ".JSONL" => new JsonRows(),
        ".CSV" => new CsvRows(hasSources),
        _ => throw new ArgumentException($"The results file {path} must end in .jsonl or .csv."),
    };

    public Row Write(BatchResult<BatchItem> outcome, ulong source)
    {
        var fields = Fields(outcome.Item.Id, outcome.Result, outcome.Error is { } error ? Errors.Describe(error) : null, source);
        return new(outcome.Item.Id, (string)fields[1].Value!, source, Write(fields));
    }

    /// <summary>Null if the line is not a row of this version.</summary>
    public abstract Row? Read(string line);

    /// <summary>A row of another file of this kind, as a line of this one.</summary>
    public virtual string Adopt(Row row, RowFormat other) => row.Text;

    protected static ulong? ReadSource(string? text) =>
        text is ['h', .. var digits] && ulong.TryParse(digits, NumberStyles.AllowHexSpecifier, null, out var source) ? source : null;

    /// <summary>The letter before a source keeps a spreadsheet from taking it for a number.</summary>
    protected Field[] Fields(string id, SolveResult? result, string? error, ulong source) =>
    [
        new("id", id), .. ResultFields.Of(result, error), new("format", (double)Version),
        .. (ReadOnlySpan<Field>)(HasSources ? [new("source", $"h{source:x16}")] : []),
    ];

    protected abstract string Write(Field[] fields);
}
