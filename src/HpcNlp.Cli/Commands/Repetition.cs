using System.CommandLine;

namespace HpcNlp.Cli.Commands;

/// <summary>The option --repeat, for timing a solve apart from the start of the process.</summary>
internal sealed class Repetition
{
    private readonly Option<string> repeat = Flags.Value("--repeat", "N", "Solve N times from scratch, and report the fastest.");

    public Repetition(Command command) => command.Options.Add(repeat);

    /// <summary>Only the first solve reports its iterations.</summary>
    public SolveResult Solve(ParseResult parsed, Model model, SolverOptions options, CancellationToken token)
    {
        var (count, problem, silent) = (parsed.Count(repeat) ?? 1, model.ToProblem(), options with { OnIteration = null });
        var fastest = Solver.Solve(problem, options, token);
        while (--count > 0 && SolveAgain(problem, silent, token) is { Status: not SolveStatus.Cancelled } again)
        {
            fastest = again.Elapsed < fastest.Elapsed ? again : fastest;
        }

        return fastest;
    }

    /// <summary>Frees the last workspace first. Otherwise each new one pays for the process's first touch of its pages.</summary>
    private static SolveResult SolveAgain(Problem problem, SolverOptions options, CancellationToken token)
    {
        GC.Collect(0);
        return Solver.Solve(problem, options, token);
    }
}
