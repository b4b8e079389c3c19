using System.Diagnostics;

namespace HpcNlp.Perf.Reporting;

/// <summary>The Markdown of one section. It is printed as it grows, and goes between the section's marks in the page.</summary>
internal sealed class Report
{
    private readonly List<string> lines = [];

    /// <summary>Whether a page has the marks of a section.</summary>
    public static bool IsOn(FileInfo page, string name) => File.ReadAllText(page.FullName).Contains(Begin(name), StringComparison.Ordinal);

    /// <summary>Runs a section some times. One whose answers are wrong leaves the page as it was, and the others can still run.</summary>
    public static bool TryWrite(string name, Action<Report> section, int runs, FileInfo? page)
    {
        Report[] reports = [.. Enumerable.Range(0, runs).Select(_ => new Report())];
        var watch = Stopwatch.StartNew();
        Console.WriteLine($"## {name}");
        try
        {
            Array.ForEach(reports, section);
            string text = string.Concat(Medians.Of([.. reports.Select(report => report.lines)]).Select(line => line + '\n'));
            Console.Write(runs > 1 ? $"\nThe medians of {runs} runs:\n{text}" : "");
            if (page is not null)
            {
                Save(page, name, text);
            }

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

    private static string Begin(string name) => $"<!-- {name} -->\n";

    private static void Save(FileInfo page, string name, string text)
    {
        (string old, string begin, string end) = (File.ReadAllText(page.FullName), Begin(name), $"<!-- /{name} -->");
        (int from, int to) = (old.IndexOf(begin, StringComparison.Ordinal), old.IndexOf(end, StringComparison.Ordinal));
        Require(to > from, $"{page.Name} lacks the mark {end}.");
        File.WriteAllText(page.FullName, $"{old[..from]}{begin}{text}\n{old[to..]}");
    }

    private void Line(string line)
    {
        Console.WriteLine(line);
        lines.Add(line);
    }
}
