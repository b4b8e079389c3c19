using System.Diagnostics;
using System.Text;

namespace HpcNlp.Perf.Reporting;

/// <summary>The Markdown of one section. It is printed as it grows, and goes between the section's marks in the page.</summary>
internal sealed class Report
{
    private readonly StringBuilder text = new();
    private readonly FileInfo? page;

    private Report(FileInfo? page) => this.page = page;

    /// <summary>Runs a section. One whose answers are wrong leaves the page as it was, and the others can still run.</summary>
    public static bool TryWrite(string name, Action<Report> section, FileInfo? page)
    {
        var report = new Report(page);
        var watch = Stopwatch.StartNew();
        Console.WriteLine($"## {name}");
        try
        {
            section(report);
            report.Save(name);
            Console.WriteLine($"\n({name} took {watch.Elapsed.TotalSeconds:F0} s)\n");
            return true;
        }
        catch (InvalidDataException exception)
        {
            Console.Error.WriteLine($"{name} failed: {exception.Message}");
            return false;
        }
    }

    /// <summary>A time to three digits, or a dash for NaN, which stands for what was not measured.</summary>
    public static string Time(double seconds) => seconds switch
    {
        double.NaN => "–",
        < 1e-3 => $"{Digits(seconds * 1e6)} µs",
        < 1 => $"{Digits(seconds * 1e3)} ms",
        _ => $"{Digits(seconds)} s",
    };

    public static string Ratio(double ratio) => double.IsNaN(ratio) ? "–" : $"{Digits(ratio)}×";

    public static string Digits(double value) => value switch
    {
        double.NaN => "–",
        >= 99.95 => $"{value:F0}",
        >= 9.995 => $"{value:F1}",
        >= 0.1 => $"{value:F2}",
        _ => $"{value:G2}",
    };

    /// <summary>Ends the section unless an answer is right: the time of a wrong one means nothing.</summary>
    public static void Require(bool condition, string failure)
    {
        if (!condition)
        {
            throw new InvalidDataException(failure);
        }
    }

    public void Paragraph(string paragraph) => Line($"\n{paragraph}");

    /// <summary>Starts a table whose first column is a label and whose others are figures.</summary>
    public void Table(params string[] headings)
    {
        Line("");
        Row(headings);
        Line($"|---|{string.Concat(headings.Skip(1).Select(_ => "--:|"))}");
    }

    public void Row(params string[] cells) => Line($"| {string.Join(" | ", cells)} |");

    public void Figure(string file, Chart chart)
    {
        if (page?.Directory is { } folder)
        {
            File.WriteAllText(Path.Combine(folder.CreateSubdirectory("charts").FullName, file), chart.ToSvg());
        }

        Paragraph($"![{chart.Title}](charts/{file})");
    }

    private void Line(string line)
    {
        Console.WriteLine(line);
        text.Append(line).Append('\n');
    }

    private void Save(string name)
    {
        if (page is not null)
        {
            (string old, string begin, string end) = (File.ReadAllText(page.FullName), $"<!-- {name} -->\n", $"<!-- /{name} -->");
            (int from, int to) = (old.IndexOf(begin, StringComparison.Ordinal), old.IndexOf(end, StringComparison.Ordinal));
            Require(from >= 0 && to > from, $"{page.Name} lacks the marks {begin.TrimEnd()} and {end}.");
            File.WriteAllText(page.FullName, $"{old[..from]}{begin}{text}\n{old[to..]}");
        }
    }
}
