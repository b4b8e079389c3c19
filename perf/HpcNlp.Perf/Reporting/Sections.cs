using System.CommandLine;

namespace HpcNlp.Perf.Reporting;

/// <summary>A command that runs sections, each of which fills the part of a page that is marked with its name.</summary>
internal static class Sections
{
    public static Command CreateCommand(string name, string description, string path, OrderedDictionary<string, Action<Report>> all)
    {
        var names = new Argument<string[]>("sections") { Description = "The sections to run. The default is all of them." };
        names.AcceptOnlyFromAmong([.. all.Keys]);
        var print = new Option<bool>("--print") { Description = $"Only print, and leave {path} and its charts alone." };
        var command = new Command(name, $"{description} Rewrites the tables of {path}.") { names, print };
        command.SetAction(parsed =>
        {
            FileInfo? page = parsed.GetValue(print) ? null : new(path);
            if (page is { Exists: false })
            {
                Console.Error.WriteLine($"There is no {path} here. Run this from the root of the repository, or add --print.");
                return 2;
            }

            string[] chosen = parsed.GetValue(names) is [_, ..] and var given ? given : [.. all.Keys];
            return Math.Sign(chosen.Count(section => !Report.TryWrite(section, all[section], page)));
        });
        return command;
    }
}
