using System.Globalization;
using System.Text.RegularExpressions;

namespace HpcNlp.Perf.Reporting;

/// <summary>Merges the texts that several runs of one section have written.</summary>
internal static partial class Medians
{
    /// <summary>The text with the median of each figure, so a ratio is the median of ratios that were each measured side by side.</summary>
    public static IEnumerable<string> Of(IReadOnlyList<string>[] runs)
    {
        Report.Require(runs.All(run => run.Count == runs[0].Count), "The runs have written different numbers of lines.");
        return runs[0].Select((_, k) => OfLine([.. runs.Select(run => run[k])]));
    }

    /// <summary>Where the words differ, as when a peer has failed in one run, the most frequent wording counts.</summary>
    private static string OfLine(string[] lines)
    {
        string[] alike = [.. lines.GroupBy(line => Figure().Replace(line, "")).MaxBy(group => group.Count())!];
        MatchCollection[] figures = [.. alike.Select(line => Figure().Matches(line))];
        int next = 0;
        return Figure().Replace(alike[0], _ => Median(figures, next++));
    }

    private static string Median(MatchCollection[] runs, int place) =>
        runs.Select(figures => figures[place]).OrderBy(ValueOf).ElementAt(runs.Length / 2).Value;

    private static double ValueOf(Match figure) => double.Parse(figure.Groups["number"].Value, CultureInfo.InvariantCulture)
        * figure.Groups["unit"].Value switch { "µs" => 1e-6, "ms" => 1e-3, _ => 1 };

    [GeneratedRegex(@"(?<number>\d+(,\d{3})*(\.\d+)?(E[-+]\d+)?)( (?<unit>µs|ms|s)\b)?")]
    private static partial Regex Figure();
}
