namespace HpcNlp.Batch;

/// <summary>One thread's solver, whose workspace serves item after item.</summary>
internal sealed class BatchWorker<T>(BatchOptions options, Func<T, Problem> toProblem)
{
    private readonly Solver solver = new(options.Solver);
    private SolveResult? lastOptimal;

    public BatchResult<T> Solve(long index, T item, CancellationToken token)
    {
        try
        {
            var problem = toProblem(item) ?? throw new ArgumentException($"The problem of item {index} is null.");
            var fits = lastOptimal?.X.Length == problem.VariableCount
                && lastOptimal.ConstraintMultipliers.Length == problem.ConstraintCount;
            var result = solver.Run(problem, fits ? lastOptimal : null, token);
            lastOptimal = options.WarmStart && result.Status == SolveStatus.Optimal ? result : lastOptimal;
            return new(index, item, result, error: null);
        }
        catch (Exception error)
        {
            return new(index, item, result: null, error);
        }
    }
}
