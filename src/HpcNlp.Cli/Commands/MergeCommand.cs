using System.CommandLine;
using HpcNlp.Cli.Batches;

namespace HpcNlp.Cli.Commands;

/// <summary>hpcnlp merge.</summary>
internal static class MergeCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("merge", "Join the shards of a batch, given its inputs. Exits 1, naming them, if ids are missing.");
        var files = new BatchFlags(command);
        var shards = new Option<string[]>("--shards")
        {
            HelpName = "FILES",
            Description = "The outputs of the shards.",
            Required = true,
            AllowMultipleArgumentsPerToken = true,
        };
        command.Options.Add(shards);
        command.SetAction(parsed =>
            (int)Run(files.ReadInput(parsed, terminal), parsed.GetRequiredValue(shards), files.Output(parsed), terminal));
        return command;
    }

    private static ExitCode Run(IBatchInput input, string[] shards, string path, Terminal terminal)
    {
        if (Path.Exists(path))
        {
            throw new IOException($"{path} exists. Delete it, or choose another name.");
        }

        if (Array.Find(shards, shard => RowFormat.For(shard).Opening != RowFormat.For(path).Opening) is { } other)
        {
            throw new ArgumentException($"{other} and {path} must be of one kind, .jsonl or .csv.");
        }

        var ledger = new Ledger(input);
        foreach (var absent in shards.Where(shard => !File.Exists(shard)))
        {
            terminal.Error.WriteLine($"The shard {absent} is missing.");
        }

        Join([.. shards.Where(File.Exists)], path, ledger, terminal);
        terminal.Output.WriteLine(ledger.Tally);
        var missing = input.Items.Select(item => item.Id).Where(id => !ledger.IsDone(id));
        var count = missing.Count();
        if (count > 0)
        {
            terminal.Error.WriteLine($"{count} missing: {Ids.List(missing)}");
            terminal.Error.WriteLine($"Finish {path} with hpcnlp batch --resume; or delete it, resume the shards and merge again.");
        }

        return count == 0 ? ExitCode.Success : ExitCode.Unsolved;
    }

    private static bool HasSources(string shard)
    {
        using var file = ResultsFile.OpenToRead(shard);
        return file.Format.HasSources;
    }

    /// <summary>Of two rows with one id, the first is kept. A merge that fails leaves no output.</summary>
    private static void Join(string[] shards, string path, Ledger ledger, Terminal terminal)
    {
        var merged = ResultsFile.OpenToWrite(path, hasSources: shards.Length == 0 || shards.Any(HasSources));
        try
        {
            using (merged)
            {
                merged.StartWriting();
                foreach (var shard in shards)
                {
                    using var file = ResultsFile.OpenToRead(shard);
                    foreach (var row in file.ReadRows(ledger).Where(row => !ledger.IsDone(row.Id)))
                    {
                        merged.WriteLine(merged.Format.Adopt(row, file.Format));
                        ledger.Recall(row);
                    }
                }
            }

            ledger.RequireCurrent(terminal.Warn);
        }
        catch
        {
            File.Delete(path);
            throw;
        }
    }
}
