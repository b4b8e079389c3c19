using System.Diagnostics;
using HpcNlp.Modeling;
using HpcNlp.Problems;
using HpcNlp.Problems.LeastSquares;
using HpcNlp.Solving;
using HpcNlp.Solving.Fitting;

namespace HpcNlp;

/// <summary>Solves smooth constrained problems to a local optimum.</summary>
/// <remarks>
/// For one solve, call the static <see cref="Solve(Model, SolverOptions?, CancellationToken)"/>. For many, keep an instance: it
/// reuses its memory while the sizes stay the same, and serves one thread at a time. Outcomes are statuses; only misuse throws.
/// </remarks>
/// <param name="options">The options of every solve, or null for the defaults.</param>
public sealed class Solver(SolverOptions? options = null)
{
    private SizedSolver? prepared;
    private SolverOptions? preparedFor;
    private int isRunning;

    /// <summary>The options of every solve.</summary>
    public SolverOptions Options { get; } = options ?? new();

    /// <summary>∇f at the result of the last solve by callbacks, if its objective is finite.</summary>
    internal ReadOnlySpan<double> LastGradient => prepared!.Gradient;

    private TimeSpan? TimeLimit => Options.FiniteTimeLimit;

    private ModelSolver Models => field ??= new ModelSolver(Options, RunSized);

    /// <summary>Solves a model from its variables' starts.</summary>
    public static SolveResult Solve(Model model, SolverOptions? options = null, CancellationToken cancellationToken = default) =>
        new Solver(options).Run(model, null, cancellationToken);

    /// <summary>Solves a problem from its <see cref="Problem.Start"/>.</summary>
    public static SolveResult Solve(Problem problem, SolverOptions? options = null, CancellationToken cancellationToken = default) =>
        new Solver(options).Run(problem, null, cancellationToken);

    /// <summary>Solves a model with its present bounds and parameters.</summary>
    /// <param name="model">The model.</param>
    /// <param name="warmStart">Its point and multipliers replace the start. Constraints may have been added since.</param>
    /// <param name="cancellationToken">Ends the solve with <see cref="SolveStatus.Cancelled"/>.</param>
    public SolveResult Run(Model model, SolveResult? warmStart = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(model);
        ModelProblem problem = model.ToProblem();
        SolveResult result = Run(problem, warmStart, cancellationToken);
        model.Release(problem);
        return result;
    }

    /// <summary>Solves a problem given by callbacks.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="warmStart">Its point and multipliers replace the start. Constraints may have been added since.</param>
    /// <param name="cancellationToken">Ends the solve with <see cref="SolveStatus.Cancelled"/>.</param>
    public SolveResult Run(Problem problem, SolveResult? warmStart = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        (int n, int m) = (problem.VariableCount, problem.ConstraintCount);
        if (warmStart is not null && (warmStart.X.AsSpan().Length != n || warmStart.ConstraintMultipliers.AsSpan().Length > m))
        {
            throw new ArgumentException(
                $"The warm start has {warmStart.X.AsSpan().Length} variables and {warmStart.ConstraintMultipliers.AsSpan().Length} "
                + $"constraints, but the problem has {n} and {m}.",
                nameof(warmStart));
        }

        if (Interlocked.Exchange(ref isRunning, 1) == 1)
        {
            throw new InvalidOperationException("This solver is already running. Give each thread or nested solve its own.");
        }

        try
        {
            return RunAlone(problem, warmStart, head: null, cancellationToken);
        }
        finally
        {
            Volatile.Write(ref isRunning, 0);
        }
    }

    /// <summary>For a caller that never shares this solver, and whose warm start fits.</summary>
    internal SolveResult RunAlone(Problem problem, SolveResult? warmStart, HeadStart? head, CancellationToken cancellationToken)
    {
        long now = Stopwatch.GetTimestamp();
        using IDisposable? activity = Telemetry.Start(now);
        var request = new SolveRequest(warmStart, now - (head?.Ticks ?? 0), new Deadline(TimeLimit, cancellationToken), head);
        SolveResult result = problem switch
        {
            ModelProblem model => Models.Run(model, request),
            LeastSquaresProblem fit => RunFit(new CallbackResiduals(fit), request),
            CallbackResiduals fit => RunFit(fit, request),
            _ => RunSized(problem, problem.VariableCount, request),
        };
        result.Elapsed = Stopwatch.GetElapsedTime(request.Started);
        Telemetry.Record(activity, result);
        return result;
    }

    /// <summary>What the report needs is evaluated at once, since the user's callbacks may later compute something else.</summary>
    private SolveResult RunFit(CallbackResiduals fit, in SolveRequest request)
    {
        SolveResult result = RunSized(fit, fit.VariableCount, request);
        if (double.IsFinite(result.Objective) && !request.Deadline.HasPassed && result.Status != SolveStatus.EvaluationLimit)
        {
            var (work, limit) = (FitStatistics.Prepare(fit, result), TimeLimit);
            result.PendingFit = new Lazy<FitReport?>(() => FitStatistics.Finish(work, limit));
            result.Evaluations = prepared?.Evaluations ?? 0;
        }

        return result;
    }

    private SolveResult RunSized(Problem problem, int shownVariables, in SolveRequest request)
    {
        (problem as ModelProblem)?.Data.BeginSolve(Options.Threads);
        problem = Options.IgnoresDerivatives ? new ProblemView(problem) : problem;
        if (prepared is null || !prepared.Fits(problem) || preparedFor != Options)
        {
            try
            {
                prepared = null; // lets the old matrices go before the new ones are made
                preparedFor = Options with { };
                prepared = new SizedSolver(problem, preparedFor, request.Deadline);
            }
            catch (OperationCanceledException) when (request.Deadline.HasPassed)
            {
                return Results.Unstarted(problem, request, Options);
            }
        }

        // Only a minimum is taken from a head start. Any other status must be that of the usual path.
        SolveResult result = prepared.Solve(problem, shownVariables, request);
        result = request.Head is null || result.Status == SolveStatus.Optimal
            ? result
            : prepared.Solve(problem, shownVariables, request with { Head = null });
        if (result.Status == SolveStatus.EvaluationError && problem is ModelProblem model && PinnedProblem.TryCreate(model) is { } pinned)
        {
            SolveResult other = RunSized(pinned, shownVariables, request with { Head = null });
            other.BoundMultipliers =
                [.. pinned.CompleteMultipliers(other.X.AsSpan(), other.ConstraintMultipliers.AsSpan(), other.BoundMultipliers.AsSpan())];
            other.IsPinned = true;
            return pinned.IsSourceDefinedAt(other.X.AsSpan()) ? other : result;
        }

        if (result.Status == SolveStatus.Unbounded || !IsBeyondStandIn(result, problem, share: 1))
        {
            return result;
        }

        // If no minimum lies beyond a stand-in, one that rests on it is most likely a runaway that it has stopped.
        SolveResult limited = prepared.Solve(problem, shownVariables, request with { Head = null, KeepsStandIns = true });
        return result.Status != SolveStatus.Optimal && IsBeyondStandIn(limited, problem, share: 0.999) ? result : limited;
    }

    private static bool IsBeyondStandIn(SolveResult result, Problem problem, double share) =>
        Sides.ArePassed(result.X.AsSpan(), problem.Lower, problem.Upper, share)
        || Sides.ArePassed(result.ConstraintValues.AsSpan(), problem.ConstraintLower, problem.ConstraintUpper, share);
}
