using HpcNlp.Batch;

namespace HpcNlp;

/// <summary>Solves many problems in parallel.</summary>
/// <remarks>
/// Items are read only as fast as results are taken, so a stream may be endless. An item that throws becomes a result with its
/// error, and the rest go on. Cancelling stops the solves under way and throws <see cref="OperationCanceledException"/>. Without
/// warm starts or a time limit, results are the same to the bit for any number of workers.
/// </remarks>
public static partial class BatchSolver
{
    /// <summary>Solves a stream of problems, each an object of its own.</summary>
    public static IAsyncEnumerable<BatchResult<Problem>> SolveAsync(
        IEnumerable<Problem> problems, BatchOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(problems);
        return Run(new BatchItems<Problem>(problems, () => problem => problem), result => result, options, cancellationToken);
    }

    /// <summary>Solves one model for each item of a stream. The model must not change meanwhile.</summary>
    /// <param name="model">The model, which is compiled once.</param>
    /// <param name="items">Anything that tells the scenarios apart.</param>
    /// <param name="describe">Sets an item's parameters, starts and bounds. Several workers call it at once.</param>
    /// <param name="options">The workers, the order and the solver's options.</param>
    /// <param name="cancellationToken">Ends the batch.</param>
    public static IAsyncEnumerable<BatchResult<T>> SolveAsync<T>(
        Model model, IEnumerable<T> items, Action<T, Scenario> describe, BatchOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(describe);
        ArgumentNullException.ThrowIfNull(items);
        bool areAtHand = items.TryGetNonEnumeratedCount(out _);
        var scenarios = new BatchItems<T>(items, Scenarios(model, describe)) { AreScenarios = true, AreAtHand = areAtHand };
        return Run(scenarios, result => result, options, cancellationToken);
    }

    /// <summary>Builds and solves a model for each item of a stream, such as the paths of files.</summary>
    /// <param name="items">Anything from which a model can be made.</param>
    /// <param name="build">Makes an item's model. Several workers call it at once.</param>
    /// <param name="options">The workers, the order and the solver's options.</param>
    /// <param name="cancellationToken">Ends the batch.</param>
    public static IAsyncEnumerable<BatchResult<T>> BuildAndSolveAsync<T>(
        IEnumerable<T> items, Func<T, Model> build, BatchOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(build);
        ArgumentNullException.ThrowIfNull(items);
        return Run(new BatchItems<T>(items, () => item => build(item).ToProblem()), result => result, options, cancellationToken);
    }

    /// <summary>Gives each reader an evaluator of its own, which it loads afresh for each item.</summary>
    internal static Func<Func<T, Problem>> Scenarios<T>(Model model, Action<T, Scenario> describe)
    {
        ArgumentNullException.ThrowIfNull(model);
        model.CreateProblem(); // refuses a model with no variables now, and not once for each item
        return () =>
        {
            var scenario = new Scenario(model);
            return item =>
            {
                scenario.Problem.Load();
                describe(item, scenario);
                return scenario.Problem;
            };
        };
    }

    /// <summary>The workers call <paramref name="finish"/> for each item.</summary>
    internal static IAsyncEnumerable<TResult> Run<T, TResult>(
        BatchItems<T> items, Func<BatchResult<T>, TResult> finish, BatchOptions? options, CancellationToken token)
    {
        options ??= new();
        options.RequireBackend();
        var pipeline = new Pipeline<T, TResult>(items.Items, options.WorkerCount, () => new(options, items), finish);
        return pipeline.RunAsync(options.Ordered, options.Progress, token);
    }
}
