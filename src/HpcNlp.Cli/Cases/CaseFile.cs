using HpcNlp.Cli.Batches;
using HpcNlp.Formats;

namespace HpcNlp.Cli.Cases;

/// <summary>A batch of one model and a table, each row of which changes some starts and bounds. A blank cell changes nothing.</summary>
internal sealed class CaseFile : IBatchInput
{
    private readonly CsvTable table;
    private readonly Func<Func<BatchItem, Problem>> createReader;

    /// <summary>Null under the id, and under a heading that is empty or ignored.</summary>
    private readonly CaseColumn?[] columns;
    private readonly bool[] isIgnored;
    private readonly int idColumn;
    private readonly ulong modelSource;

    /// <summary>Checks the whole file, so that a fault in its last row does not show only after hours of solving.</summary>
    public CaseFile(string path, string modelPath, string[] ignored, Action<string> warn)
    {
        ulong source = 0;
        var model = ModelFiles.Read(modelPath, hash => source = hash);
        modelSource = source;
        var headings = new CaseHeadings(model);
        bool IsIgnored(string heading) => ignored.Contains(heading, StringComparer.OrdinalIgnoreCase);
        table = new CsvTable(path, heading => headings.Knows(heading) || IsIgnored(heading));
        isIgnored = Array.ConvertAll(table.Header.Cells, IsIgnored);
        idColumn = Array.FindIndex(table.Header.Cells, CaseHeadings.IsId);
        columns = ReadHeader(headings);
        var marks = new DecimalMarks(path, table.Delimiter);
        var totals = new TotalRow(columns.Length);
        foreach (var row in table.Rows)
        {
            totals.See(row.Line, idColumn < 0 ? null : row.Cells.ElementAtOrDefault(idColumn), Check(row, marks));
            Count++;
        }

        marks.RequireCertainty();
        if (totals.Line > 0)
        {
            warn($"line {totals.Line} of {path} looks like a row of totals, and is solved as a case. Delete it if it is not one.");
        }

        createReader = Count > 0
            ? BatchSolver.Scenarios<BatchItem>(model, (item, scenario) => Apply(item.Data, scenario.Problem))
            : throw table.Error(table.Header.Line, "there are no cases below the header.");
    }

    /// <summary>With no id column, cases are numbered from 1.</summary>
    public IEnumerable<BatchItem> Items => table.Rows.Select(
        (row, index) => new BatchItem(idColumn < 0 ? $"{index + 1}" : row.Cells[idColumn].ReplaceLineEndings(" "), row.Cells));

    public int Count { get; }

    /// <summary>A sum, so that neither the order of the columns nor the spelling of a number counts.</summary>
    public ulong? SourceOf(BatchItem item)
    {
        var source = modelSource;
        for (var k = 0; k < columns.Length; k++)
        {
            source += columns[k] is { } column && ValueIn(item.Data[k]) is { } value ? column.Hash(value) : 0;
        }

        return source;
    }

    public Func<BatchItem, Problem> CreateReader() => createReader();

    private static double? ValueIn(string cell) => cell.Length > 0 && DecimalMarks.TryParse(cell, out var value) ? value : null;

    private CaseColumn?[] ReadHeader(CaseHeadings headings)
    {
        var (line, cells) = table.Header;
        RequireUnicode(table.Header);
        var found = new CaseColumn?[Enumerable.Range(1, cells.Length).LastOrDefault(k => cells[k - 1].Length > 0 && !isIgnored[k - 1])];
        for (var k = 0; k < found.Length; k++)
        {
            if (!HoldsNumber(cells, k))
            {
                continue;
            }

            var column = CaseHeadings.IsId(cells[k])
                ? throw table.Error(line, $"there are two {CaseHeadings.Id} columns.")
                : headings.Find(cells[k], cause => table.Error(line, cause));
            found[k] = Array.Find(found, other => other?.Overlaps(column) == true) is { } earlier
                ? throw table.Error(line, $"the columns {earlier.Heading} and {column.Heading} set the same thing.")
                : column;
        }

        return found;
    }

    private bool HoldsNumber(string[] cells, int k) => k != idColumn && cells[k].Length > 0 && !isIgnored.ElementAtOrDefault(k);

    /// <summary>Returns the number in each column, or NaN.</summary>
    private double[] Check(CsvRow row, DecimalMarks marks)
    {
        var (line, cells) = row;
        double[] values = [.. columns.Select(_ => double.NaN)];
        RequireUnicode(row);
        if (cells.Length < columns.Length || (idColumn >= 0 && cells[idColumn].Length == 0))
        {
            throw table.Error(line, cells.Length < columns.Length
                ? $"the header has {columns.Length} cells, but this row has {cells.Length}."
                : "the id is blank.");
        }

        for (var k = 0; k < cells.Length; k++)
        {
            if (!HoldsNumber(cells, k))
            {
                continue;
            }

            var column = (k < columns.Length ? columns[k] : null) ?? throw table.Error(
                line, $"{InputFile.Quote(cells[k])} is in column {k + 1}, which has no heading. Does a cell hold a bare delimiter?");
            if (!DecimalMarks.TryParse(cells[k], out var value) || !column.Admits(value))
            {
                throw table.Error(line, $"{column.Heading} cannot be {InputFile.Quote(cells[k])}. Write a plain number, with no unit "
                    + "or separator of thousands, or leave the cell blank to keep the model's value.");
            }

            marks.See(cells[k], line);
            values[k] = value;
        }

        return values;
    }

    private void RequireUnicode(CsvRow row)
    {
        if (row.Cells.Where((_, k) => !isIgnored.ElementAtOrDefault(k))
            .FirstOrDefault(cell => cell.Contains(InputFile.Undecoded)) is { } cell)
        {
            throw table.Error(row.Line, $"{InputFile.Quote(cell)} is in an unknown code page. Save the file as CSV UTF-8.");
        }
    }

    private void Apply(string[] cells, Problem problem)
    {
        for (var k = 0; k < columns.Length; k++)
        {
            if (columns[k] is { } column && ValueIn(cells[k]) is { } value)
            {
                column.Apply(value, problem);
            }
        }
    }
}
