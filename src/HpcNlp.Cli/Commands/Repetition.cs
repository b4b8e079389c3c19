namespace HpcNlp.Cli.Commands;

/// <summary>The option repeat, for timing a solve apart from the start of the process.</summary>
internal static class Repetition
{
    /// <summary>Solves so many times, each with a new solver, and returns the fastest. Only the first reports its iterations.</summary>
    public static SolveResult Solve(int count, Model model, SolverOptions options, SolveResult? warmStart, CancellationToken token)
    {
        var (problem, silent) = (model.ToProblem(), options with { OnIteration = null });
        var fastest = new Solver(options).Run(problem, warmStart, token);
        if (count > 1)
        {
            // This resumes collections, so that the other solves reuse memory as a program's loop does.
            GC.Collect();
        }

        while (--count > 0 && new Solver(silent).Run(problem, warmStart, token) is { Status: not SolveStatus.Cancelled } again)
        {
            fastest = again.Elapsed < fastest.Elapsed ? again : fastest;
        }

        return fastest;
    }
}
