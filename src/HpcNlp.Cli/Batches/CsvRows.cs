using System.Buffers;
using System.Text.RegularExpressions;
using HpcNlp.Cli.Reports;
using HpcNlp.Formats;

namespace HpcNlp.Cli.Batches;

/// <summary>Comma-separated values under a header. An array is one cell, spelled as in JSON.</summary>
internal sealed partial class CsvRows(bool hasSources) : RowFormat
{
    /// <summary>Text that a spreadsheet would run gets an apostrophe in front. So does an apostrophe, to keep that reversible.</summary>
    private const string Guarded = "=+-@\t'";

    /// <summary>Semicolons and tabs are quoted too, since some spreadsheets split at them.</summary>
    private static readonly SearchValues<char> Special = SearchValues.Create(",;\t\"\r\n");

    public override string Header => field ??= string.Join(',', Fields("", null, null, 0).Select(column => column.Name));

    public override string Opening => hasSources ? Header[..Header.LastIndexOf(',')] : Header;

    public override bool HasSources => hasSources;

    public override string Adopt(Row row, RowFormat other) => hasSources && !other.HasSources ? $"{row.Text}," : row.Text;

    public override Row? Read(string line)
    {
        var match = RowPattern().Match(line);
        var id = match.Groups["id"].Value.Replace("\"\"", "\"");
        return match.Groups["format"].Value == $"{Version}"
            ? new(id.StartsWith('\'') ? id[1..] : id, match.Groups["status"].Value, ReadSource(match.Groups["source"].Value), line)
            : null;
    }

    protected override string Write(Field[] fields) => string.Join(',', fields.Select(field => field.Value switch
    {
        null => "",
        double number => double.IsFinite(number) ? Numbers.Format(number) : "",
        string text => Quote(text is [var first, ..] && Guarded.Contains(first) ? $"'{text}" : text),
        var array => Quote(ResultFields.ToJson(array)),
    }));

    private static string Quote(string text) =>
        text.AsSpan().ContainsAny(Special) ? $"\"{text.ReplaceLineEndings(" ").Replace("\"", "\"\"")}\"" : text;

    [GeneratedRegex("""^("(?<id>([^"]|"")*)"|(?<id>[^",]*)),(?<status>[a-z-]+),.*,(?<format>\d+)(,(?<source>h[0-9a-f]{16})?)?$""",
        RegexOptions.ExplicitCapture)]
    private static partial Regex RowPattern();
}
