using System.Diagnostics;
using Spectre.Console;

namespace HpcNlp.Cli.Batches;

/// <summary>Shows how far a batch has got: as a bar on a terminal, and as plain lines in a log.</summary>
internal static class ProgressDisplay
{
    private static readonly TimeSpan LineInterval = TimeSpan.FromSeconds(10);

    public static Task ShowAsync(Terminal terminal, int total, Func<IProgress<long>, Task> work) =>
        terminal.IsInteractive && total > 0 ? ShowBarAsync(terminal.Error, total, work) : ShowLinesAsync(terminal.Error, total, work);

    private static Task ShowBarAsync(TextWriter writer, int total, Func<IProgress<long>, Task> work) => AnsiConsole
        .Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(writer), Interactive = InteractionSupport.Yes })
        .Progress()
        .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new RemainingTimeColumn())
        .StartAsync(context =>
        {
            var bar = context.AddTask(Describe(0, total), maxValue: total);
            return work(new Reporter(done => (bar.Value, bar.Description) = (done, Describe(done, total))));
        });

    private static Task ShowLinesAsync(TextWriter writer, int total, Func<IProgress<long>, Task> work)
    {
        var (clock, due) = (Stopwatch.StartNew(), LineInterval);
        return work(new Reporter(done =>
        {
            if (clock.Elapsed >= due || done == total)
            {
                writer.WriteLine($"{Describe(done, total)} after {clock.Elapsed.TotalSeconds:0.0} s");
                due = clock.Elapsed + LineInterval;
            }
        }));
    }

    private static string Describe(long done, int total) => $"{done} of {total} done";

    /// <summary>Unlike <see cref="Progress{T}"/>, this reports at once, and so in order.</summary>
    private sealed class Reporter(Action<long> report) : IProgress<long>
    {
        public void Report(long value) => report(value);
    }
}
