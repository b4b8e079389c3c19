using System.CommandLine;

namespace HpcNlp.Perf.Reporting;

/// <summary>A command that runs sections, each of which fills the part of a page that is marked with its name.</summary>
/// <remarks>A section that the page has no marks for runs only when it is named, and is only printed.</remarks>
internal static class Sections
{
    public static Command CreateCommand(
        string name, string description, string path, OrderedDictionary<string, Action<Report>> all, int usualRuns = 1)
    {
        var names = new Argument<string[]>("sections") { Description = "The sections to run. The default is those on the page." };
        names.AcceptOnlyFromAmong([.. all.Keys]);
        var print = new Option<bool>("--print") { Description = $"Only print, and leave {path} alone." };
        var runs = new Option<int>("--runs") { Description = "Take the medians of so many.", DefaultValueFactory = _ => usualRuns };
        var command = new Command(name, $"{description} Rewrites the tables of {path}.") { names, print, runs };
        command.SetAction(parsed =>
        {
            var (page, isPrinted, count) = (new FileInfo(path), parsed.GetValue(print), parsed.GetValue(runs));
            if (!page.Exists || count < 1)
            {
                Console.Error.WriteLine(
                    count < 1 ? "--runs must be at least 1." : $"There is no {path} here. Run this from the repository's root.");
                return 2;
            }

            string[] marked = [.. all.Keys.Where(section => Report.IsOn(page, section))];
            bool Run(string section) => Report.TryWrite(section, all[section], count, isPrinted || !marked.Contains(section) ? null : page);
            return Math.Sign((parsed.GetValue(names) is [_, ..] and var given ? given : marked).Count(section => !Run(section)));
        });
        return command;
    }
}
