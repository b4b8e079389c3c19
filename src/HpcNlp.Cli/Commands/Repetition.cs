using System.CommandLine;

namespace HpcNlp.Cli.Commands;

/// <summary>The option --repeat, for timing a solve apart from the start of the process.</summary>
internal sealed class Repetition
{
    private readonly Option<string> repeat = Flags.Value("--repeat", "N", "Solve N times from scratch, and report the fastest.");

    public Repetition(Command command) => command.Options.Add(repeat);

    /// <summary>Only the first solve reports its iterations.</summary>
    public SolveResult Solve(ParseResult parsed, Model model, SolverOptions options, SolveResult? warmStart, CancellationToken token)
    {
        var (count, problem, silent) = (parsed.Count(repeat) ?? 1, model.ToProblem(), options with { OnIteration = null });
        var fastest = new Solver(options).Run(problem, warmStart, token);
        while (--count > 0 && new Solver(silent).Run(problem, warmStart, token) is { Status: not SolveStatus.Cancelled } again)
        {
            fastest = again.Elapsed < fastest.Elapsed ? again : fastest;
        }

        return fastest;
    }
}
