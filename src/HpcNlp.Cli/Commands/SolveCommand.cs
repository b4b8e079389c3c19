using System.CommandLine;
using HpcNlp.Cli.Reports;
using HpcNlp.Formats;
using HpcNlp.Interop;
using HpcNlp.Support;

namespace HpcNlp.Cli.Commands;

/// <summary>hpcnlp solve.</summary>
internal static class SolveCommand
{
    public static Command Create(Terminal terminal)
    {
        var file = new Argument<string>("FILE") { Description = "A .nl, MPS or QPS file, compressed by gzip or not." };
        var json = new Option<bool>("--json") { Description = "Print one JSON object, and nothing else." };
        var plotFile = Flags.Value("--plot", "FILE.svg", "Draw objective, violation and stationarity against iteration.");
        var command = new Command("solve", "Solve one model. Exits 0 if the result is optimal, 1 if not, 2 on bad input.") { file };
        var flags = new SolverFlags(command);
        var repeat = Flags.Value("--repeat", "N", "Solve N times, each with a new solver, and report the fastest.");
        command.Options.Add(repeat);
        command.Options.Add(json);
        command.Options.Add(plotFile);
        command.SetAction(parsed =>
        {
            var (options, path) = (flags.Read(parsed, terminal), parsed.GetRequiredValue(file));
            var plot = parsed.GetValue(plotFile) is { } svg ? new ConvergencePlot(svg) : null;
            int count = parsed.Count(repeat) ?? 1;
            Repetition.Prepare(count, terminal);
            var model = ModelFile.Read(path);
            Array.ForEach(model.FileNotes, terminal.Warn);
            var onIteration = parsed.GetValue(json) ? null : IterationTable.To(terminal.Output.WriteLine);
            options = options with { OnIteration = plot is null ? onIteration : onIteration + plot.Add };
            var result = Repetition.Solve(count, model, options, warmStart: null, terminal.Interrupted);

            // A user who has stopped the solve, or limited its time, does not want to wait for more.
            var rest = new Deadline(options.FiniteTimeLimit - result.Elapsed, terminal.Interrupted);
            var diagnosis = rest.HasPassed ? null : result.Solved?.Diagnose(result, rest);
            terminal.Output.WriteLine(parsed.GetValue(json) ? ResultFields.ToJson(result, diagnosis)
                : Summary.Of(model, result, diagnosis));
            plot?.Save($"{Path.GetFileName(path)}: {Names.Of(result.Status)}");
            return (int)(result.Status == SolveStatus.Optimal ? ExitCode.Success : ExitCode.Unsolved);
        });
        return command;
    }
}
