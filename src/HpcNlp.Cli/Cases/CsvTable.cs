using System.Globalization;
using System.Text.RegularExpressions;
using CsvHelper;
using CsvHelper.Configuration;
using CsvHelper.Delegates;
using HpcNlp.Formats;

namespace HpcNlp.Cli.Cases;

/// <summary>The trimmed cells of a row that is not blank, and the line on which it starts.</summary>
internal sealed record CsvRow(long Line, string[] Cells);

/// <summary>A delimited file, read afresh for each pass so that memory does not grow with it.</summary>
internal sealed partial class CsvTable
{
    /// <summary>A cell this long means that a quotation mark was left open, or that the file is not a table.</summary>
    private const int LongestCell = 1 << 16;

    private const int MostLinesAboveHeader = 100;

    private readonly string path;

    /// <summary>The header is the first line with a known heading. If none has one, it is the first that is more than a title.</summary>
    public CsvTable(string path, Func<string, bool> isHeading)
    {
        this.path = path;
        RequireText();
        List<(string Delimiter, CsvRow Row)> top = [.. ReadTop()];
        int header = top.FindIndex(line => line.Row.Cells.Any(isHeading));
        header = header >= 0 ? header : Math.Max(0, top.FindIndex(line => line.Row.Cells.Count(cell => cell.Length > 0) > 1));
        Delimiter = top.Count > 0 ? top[header].Delimiter : throw Error(1, "the file is empty.");
        Header = ReadFrom(top[header].Row.Line).FirstOrDefault(top[header].Row);
    }

    public string Delimiter { get; }

    public CsvRow Header { get; }

    public IEnumerable<CsvRow> Rows => ReadFrom(Header.Line).Skip(1);

    public InputFormatException Error(long line, string cause) => new(path, line, cause);

    private static CsvConfiguration Configuration(string delimiter) => new(CultureInfo.InvariantCulture)
    {
        Delimiter = delimiter,
        TrimOptions = delimiter == "\t" ? TrimOptions.None : TrimOptions.Trim,
        MaxFieldSize = LongestCell,
        BadDataFound = null,
        IgnoreBlankLines = false,
    };

    /// <summary>The commas in a name such as flow[1,2] separate no cells.</summary>
    [GeneratedRegex(@"\[[^\[\]]*\]")]
    private static partial Regex Subscripts();

    private void RequireText()
    {
        using var file = Directory.Exists(path) ? null : File.OpenRead(path);
        if (file is not { CanSeek: true })
        {
            throw new IOException($"{path} must be an ordinary file.");
        }

        var start = new byte[4];
        file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        if (start is [(byte)'P', (byte)'K', 3, 4] or [0xD0, 0xCF, 0x11, 0xE0])
        {
            throw Error(1, "this is a workbook or an archive. Save the sheet as CSV.");
        }
    }

    /// <summary>Each of the first lines by itself, since a title need not have the table's delimiter.</summary>
    private IEnumerable<(string Delimiter, CsvRow Row)> ReadTop()
    {
        using var reader = new StreamReader(InputFile.Open(path));
        for (long line = 1; line <= MostLinesAboveHeader && Guarded(reader.ReadLine, line) is { } text; line++)
        {
            var sample = new GetDelimiterArgs(Subscripts().Replace(text, ""), Configuration(","));
            string delimiter = ConfigurationFunctions.GetDelimiter(sample);
            foreach (var (row, _) in Parse(new StringReader(text), delimiter, line))
            {
                yield return (delimiter, row);
            }
        }
    }

    private IEnumerable<CsvRow> ReadFrom(long first)
    {
        using var reader = new StreamReader(InputFile.Open(path));
        for (long line = 1; line < first; line++)
        {
            Guarded(reader.ReadLine, line);
        }

        foreach (var (row, isClosed) in Parse(reader, Delimiter, first))
        {
            yield return isClosed || row.Line == first ? row : throw Error(row.Line, "a quotation mark in this row is not closed.");
        }
    }

    private IEnumerable<(CsvRow Row, bool IsClosed)> Parse(TextReader reader, string delimiter, long first)
    {
        using var parser = new CsvParser(reader, Configuration(delimiter));
        Func<bool> next = parser.Read;
        for (long line = first; Guarded(next, line); line = first + parser.RawRow)
        {
            var cells = Array.ConvertAll(parser.Record!, cell => cell.Trim());
            if (Array.Exists(cells, cell => cell.Length > 0))
            {
                yield return (new CsvRow(line, cells), parser.RawRecord.AsSpan().Count('"') % 2 == 0);
            }
        }
    }

    private T Guarded<T>(Func<T> read, long line)
    {
        try
        {
            return read();
        }
        catch (InvalidDataException)
        {
            throw Error(line, InputFile.Damaged);
        }
        catch (MaxFieldSizeException)
        {
            throw Error(line, $"a cell is longer than {LongestCell} characters. Is a quotation mark left open?");
        }
    }
}
