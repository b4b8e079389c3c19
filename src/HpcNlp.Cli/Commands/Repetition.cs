using System.CommandLine;

namespace HpcNlp.Cli.Commands;

/// <summary>The option --repeat, for timing a solve apart from the start of the process.</summary>
internal sealed class Repetition
{
    private readonly Option<string> repeat = Flags.Value("--repeat", "N", "Solve N times from scratch, and report the fastest.");

    /// <summary>The bytes that this thread had allocated at the last collection.</summary>
    private long collected;

    public Repetition(Command command) => command.Options.Add(repeat);

    /// <summary>Only the first solve reports its iterations.</summary>
    public SolveResult Solve(ParseResult parsed, Model model, SolverOptions options, SolveResult? warmStart, CancellationToken token)
    {
        var (count, problem, silent) = (parsed.Count(repeat) ?? 1, model.ToProblem(), options with { OnIteration = null });
        var fastest = new Solver(options).Run(problem, warmStart, token);
        while (--count > 0 && SolveAgain(problem, silent, warmStart, token) is { Status: not SolveStatus.Cancelled } again)
        {
            fastest = again.Elapsed < fastest.Elapsed ? again : fastest;
        }

        return fastest;
    }

    /// <summary>
    /// Frees the earlier workspaces first, or each new one would pay for the process's first touch of its pages. Small ones are left
    /// to pile up a little, since a collection also empties the processor's caches.
    /// </summary>
    private SolveResult SolveAgain(Problem problem, SolverOptions options, SolveResult? warmStart, CancellationToken token)
    {
        const long WorthCollecting = 1 << 18;
        if (GC.GetAllocatedBytesForCurrentThread() - collected > WorthCollecting)
        {
            GC.Collect(0);
            collected = GC.GetAllocatedBytesForCurrentThread();
        }

        return new Solver(options).Run(problem, warmStart, token);
    }
}
