namespace HpcNlp.Cli.Commands;

/// <summary>The option repeat, for timing a solve apart from the start of the process.</summary>
internal static class Repetition
{
    /// <summary>
    /// Nearly all that one solve reads and compiles lives to its end, so collections would only move it about. A loop needs them: it
    /// would otherwise pay for its first touch of ever new memory.
    /// </summary>
    public static void Prepare(int count, Terminal terminal)
    {
        if (count == 1)
        {
            terminal.PutOffCollections?.Invoke();
        }
    }

    /// <summary>Solves so many times, each with a new solver, and returns the fastest. Only the first reports its iterations.</summary>
    public static SolveResult Solve(int count, Model model, SolverOptions options, SolveResult? warmStart, CancellationToken token)
    {
        var (problem, silent) = (model.ToProblem(), options with { OnIteration = null });
        var fastest = new Solver(options).Run(problem, warmStart, token);
        while (--count > 0 && new Solver(silent).Run(problem, warmStart, token) is { Status: not SolveStatus.Cancelled } again)
        {
            fastest = again.Elapsed < fastest.Elapsed ? again : fastest;
        }

        return fastest;
    }
}
