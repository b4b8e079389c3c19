using System.Text.Json;
using HpcNlp.Cli.Reports;

namespace HpcNlp.Cli.Batches;

/// <summary>JSON Lines: an object on each line.</summary>
internal sealed class JsonRows : RowFormat
{
    public override string? Header => null;

    public override string Opening => """{"id":""";

    public override Row? Read(string line)
    {
        try
        {
            using var document = JsonDocument.Parse(line);
            var row = document.RootElement;
            return row.GetProperty("format").GetDouble() == Version
                && (row.GetProperty("id").GetString(), row.GetProperty("status").GetString()) is ({ } id, { } status)
                ? new(id, status, ReadSource(row.TryGetProperty("source", out var source) ? source.GetString() : null), line)
                : null;
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException)
        {
            return null;
        }
    }

    protected override string Write(Field[] fields) => ResultFields.ToJson(fields);
}
