using System.Globalization;
using System.Text;
using CsvHelper;
using CsvHelper.Configuration;
using HpcNlp.Formats;

namespace HpcNlp.Cli.Cases;

/// <summary>The trimmed cells of a row that is not blank, and the line on which it starts.</summary>
internal sealed record CsvRow(long Line, string[] Cells);

/// <summary>A delimited file in any Unicode encoding, read afresh for each pass so that memory does not grow with it.</summary>
internal sealed class CsvTable
{
    /// <summary>A cell this long means that a quotation mark was left open, or that the file is not a table.</summary>
    private const int LongestCell = 1 << 16;

    private const int MostRowsAboveHeader = 100;

    private readonly string path;
    private readonly Encoding encoding;
    private InputFormatException? tooLong;

    /// <summary>The header is the first row with a known heading, under the delimiter that gives the most of them.</summary>
    public CsvTable(string path, Func<string, bool> isHeading)
    {
        this.path = path;
        using (var file = Directory.Exists(path) ? null : File.OpenRead(path))
        {
            encoding = file is { CanSeek: true } ? FindEncoding() : throw new IOException($"{path} must be an ordinary file.");
        }

        var candidates =
            from delimiter in (string[])[",", ";", "\t", "|"]
            from row in Read(delimiter, isStrict: false).Take(MostRowsAboveHeader)
            let known = row.Cells.Count(isHeading)
            orderby known == 0, known == 0 && row.Cells.Count(cell => cell.Length > 0) == 1, row.Line, known descending
            select (delimiter, row);
        (Delimiter, Header) = candidates.FirstOrDefault() is (not null, _) best ? best : throw tooLong ?? Error(1, "the file is empty.");
    }

    public string Delimiter { get; }

    public CsvRow Header { get; }

    public IEnumerable<CsvRow> Rows => Read(Delimiter, isStrict: true).SkipWhile(row => row.Line <= Header.Line);

    public InputFormatException Error(long line, string cause) => new(path, line, cause);

    private Encoding FindEncoding()
    {
        using var stream = InputFile.Open(path);
        var start = new byte[4];
        var length = Guarded(() => stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false), line: 1);
        return start is [(byte)'P', (byte)'K', 3, 4] or [0xD0, 0xCF, 0x11, 0xE0]
            ? throw Error(1, "this is a workbook or an archive. Save the sheet as CSV.")
            : InputFile.WideEncoding(start.AsSpan(0, length)) ?? Encoding.UTF8;
    }

    private IEnumerable<CsvRow> Read(string delimiter, bool isStrict)
    {
        var configuration = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = delimiter,
            TrimOptions = delimiter == "\t" ? TrimOptions.None : TrimOptions.Trim,
            MaxFieldSize = LongestCell,
            BadDataFound = null,
            IgnoreBlankLines = false,
        };
        using var parser = new CsvParser(new StreamReader(InputFile.Open(path), encoding), configuration);
        Func<bool> next = parser.Read;
        for (var line = 1L; TryRead(next, line, isStrict); line = parser.RawRow + 1L)
        {
            var cells = Array.ConvertAll(parser.Record!, cell => cell.Trim());
            if (isStrict && line > Header.Line && parser.RawRecord.AsSpan().Count('"') % 2 == 1)
            {
                throw Error(line, "a quotation mark in this row is not closed.");
            }

            if (Array.Exists(cells, cell => cell.Length > 0))
            {
                yield return new CsvRow(line, cells);
            }
        }
    }

    /// <summary>Under the wrong delimiter a wide row is one long cell. That only rules the delimiter out.</summary>
    private bool TryRead(Func<bool> next, long line, bool isStrict)
    {
        try
        {
            return Guarded(next, line);
        }
        catch (MaxFieldSizeException)
        {
            tooLong = Error(line, $"a cell is longer than {LongestCell} characters. Is a quotation mark left open?");
            return isStrict ? throw tooLong : false;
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
    }
}
