using System.CommandLine;
using HpcNlp.Batch;
using HpcNlp.Cli.Batches;
using HpcNlp.Cli.Cases;

namespace HpcNlp.Cli.Commands;

/// <summary>hpcnlp batch.</summary>
internal static class BatchCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("batch", "Solve many files, or one model for many cases. Exits 0 if every result is optimal.");
        var files = new BatchFlags(command);
        var resume = new Option<bool>("--resume") { Description = "Keep the rows that the output has, and solve the rest." };
        var warmStart = new Option<bool>("--warm-start") { Description = "Start each solve from its worker's last optimal result." };
        var workers = Flags.Value("--workers", "N", "How many solves run at once. The default fills the processors.");
        var shard = Flags.Value("--shard", "I/N", "Take share I of N, from 1. In a Slurm job array the default is the task's.");
        Array.ForEach<Option>([resume, workers, warmStart, shard], command.Options.Add);
        var flags = new SolverFlags(command);
        command.SetAction(parsed =>
        {
            var options = new BatchOptions
            {
                Solver = flags.Read(parsed, terminal),
                Workers = parsed.Count(workers),
                WarmStart = parsed.GetValue(warmStart),
            };
            var path = files.Output(parsed);
            if (!parsed.GetValue(resume) && Path.Exists(path))
            {
                throw new IOException($"{path} exists. Add --resume to keep its rows and solve the rest, or delete it.");
            }

            var share = parsed.GetValue(shard) is { } text ? Shard.Parse(text) : JobArray.ShareOf(terminal.Variable, path);
            return (int)Run(files.ReadInput(parsed, terminal), share, path, options, terminal);
        });
        return command;
    }

    private static ExitCode Run(IBatchInput input, Shard shard, string path, BatchOptions options, Terminal terminal)
    {
        options.RequireBackend();
        var ledger = new Ledger(input);
        using var file = ResultsFile.OpenToWrite(path);
        foreach (var row in file.ReadRows(ledger))
        {
            ledger.Recall(row);
        }

        ledger.RequireCurrent(terminal.Warn);
        var pending = shard.Of(input.Items).Where(item => !ledger.IsDone(item.Id));
        var total = ledger.RowCount > 0 ? pending.Count() : shard.Of(Enumerable.Range(0, input.Count)).Count();
        terminal.Error.WriteLine($"{(shard.Count > 1 ? $"Shard {shard.Number}/{shard.Count}: " : "")}{total} to solve"
            + $"{(ledger.RowCount > 0 ? $", {ledger.RowCount} already done" : "")}.");
        var items = new BatchItems<BatchItem>(pending, input.CreateReader) { AreScenarios = input is CaseFile, AreAtHand = true };
        file.StartWriting();

        // What checking the input took grows with the batch. Give it back, so that it does not add to the peak of the solves.
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive);
        try
        {
            using var stop = CancellationTokenSource.CreateLinkedTokenSource(terminal.Interrupted);
            ProgressDisplay.ShowAsync(terminal, total, progress => WriteAsync(
                BatchSolver.Run(items, Describe, options with { Progress = progress }, stop.Token), file, ledger, stop))
                .GetAwaiter().GetResult();
        }
        catch (OperationCanceledException)
        {
            terminal.Error.WriteLine($"Interrupted. {ledger.Tally} Add --resume to go on.");
            return ExitCode.Interrupted;
        }

        terminal.Output.WriteLine(ledger.Tally);
        return ledger.AreAllOptimal ? ExitCode.Success : ExitCode.Unsolved;

        Row Describe(BatchResult<BatchItem> outcome) => file.Format.Write(outcome, input.SourceOf(outcome.Item) ?? 0);
    }

    /// <summary>Flushes whenever no row is waiting, so that rows are safe at once, yet quick ones share a system call.</summary>
    private static async Task WriteAsync(IAsyncEnumerable<Row> rows, ResultsFile file, Ledger ledger, CancellationTokenSource stop)
    {
        await using var reader = rows.GetAsyncEnumerator();
        while (true)
        {
            var next = reader.MoveNextAsync();
            try
            {
                if (!next.IsCompleted)
                {
                    file.Flush();
                }
            }
            catch (IOException)
            {
                // The reader cannot be disposed of while it waits for a row.
                await stop.CancelAsync();
                await Task.WhenAny(next.AsTask());
                throw;
            }

            if (!await next)
            {
                file.Flush();
                return;
            }

            file.WriteLine(reader.Current.Text);
            ledger.Count(reader.Current);
        }
    }
}
