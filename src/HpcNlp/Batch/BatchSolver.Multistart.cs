using System.Runtime.ExceptionServices;
using HpcNlp.Batch;

namespace HpcNlp;

public static partial class BatchSolver
{
    /// <summary>Solves a model from each start, and returns the best result.</summary>
    /// <remarks>
    /// The best is an unbounded result, or else the optimal one with the best objective, or else the least violated. Of equals the
    /// first wins. An exception ends the search and reaches the caller. <see cref="BatchOptions.WarmStart"/> is ignored.
    /// </remarks>
    /// <param name="model">The model.</param>
    /// <param name="starts">At least one point, each with a value for every variable.</param>
    /// <param name="options">The workers and the solver's options.</param>
    /// <param name="cancellationToken">Ends the search.</param>
    public static Task<SolveResult> MultistartAsync(
        Model model, IEnumerable<double[]> starts, BatchOptions? options = null, CancellationToken cancellationToken = default)
    {
        var createReader = Scenarios<double[]>(model, (start, scenario) => SetStart(scenario.Problem, start));
        return BestAsync(starts, createReader, () => model.Maximizes, options, cancellationToken);
    }

    /// <summary>Solves a problem given by callbacks from each start, and returns the best result, as for a model.</summary>
    /// <param name="createProblem">Called once by each worker. It must return a new object each time.</param>
    /// <param name="starts">At least one point, each with a value for every variable.</param>
    /// <param name="options">The workers and the solver's options.</param>
    /// <param name="cancellationToken">Ends the search.</param>
    public static Task<SolveResult> MultistartAsync(
        Func<Problem> createProblem, IEnumerable<double[]> starts, BatchOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(createProblem);
        var maximizes = false;
        return BestAsync(starts, CreateReader, () => maximizes, options, cancellationToken);

        Func<double[], Problem> CreateReader()
        {
            var problem = createProblem();
            maximizes = problem.Maximize;
            return start => SetStart(problem, start);
        }
    }

    private static Problem SetStart(Problem problem, double[] start)
    {
        Require.Finite(start, problem.VariableCount);
        start.CopyTo(problem.Start);
        return problem;
    }

    private static async Task<SolveResult> BestAsync(
        IEnumerable<double[]> starts, Func<Func<double[], Problem>> createReader, Func<bool> maximizes, BatchOptions? options,
        CancellationToken token)
    {
        ArgumentNullException.ThrowIfNull(starts);
        SolveResult? best = null;
        options = (options ?? new()) with { Ordered = true, WarmStart = false };
        var items = new BatchItems<double[]>(starts, createReader);
        await foreach (var next in Run(items, result => result, options, token).ConfigureAwait(false))
        {
            if (next.Result is null)
            {
                ExceptionDispatchInfo.Throw(next.Error!);
            }

            best = best is null || Rank(next.Result).CompareTo(Rank(best)) < 0 ? next.Result : best;
        }

        return best ?? throw new ArgumentException("There are no starts.", nameof(starts));

        (int Class, double Score) Rank(SolveResult result) => result.Status switch
        {
            SolveStatus.Unbounded => (0, 0),
            SolveStatus.Optimal => (1, maximizes() ? -result.Objective : result.Objective),
            _ when double.IsNaN(result.Objective + result.Violation) => (3, 0),
            _ => (2, result.Violation),
        };
    }
}
