using System.Diagnostics;
using HpcNlp.Modeling;
using HpcNlp.Modeling.Lifting;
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
    private LiftedProblem? lifted;
    private int isRunning;

    /// <summary>The options of every solve.</summary>
    public SolverOptions Options { get; } = options ?? new();

    /// <summary>∇f at the result of the last solve by callbacks, if its objective is finite.</summary>
    internal ReadOnlySpan<double> LastGradient => prepared!.Gradient;

    private TimeSpan? TimeLimit => Options.TimeLimit == Timeout.InfiniteTimeSpan ? null : Options.TimeLimit;

    private bool MayRewrite => Options.Method == Method.Auto && !Options.IgnoresDerivatives;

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
            ModelProblem model => RunModel(model, request),
            LeastSquaresProblem fit => RunFit(new CallbackResiduals(fit), request),
            CallbackResiduals fit => RunFit(fit, request),
            _ => RunSized(problem, problem.VariableCount, request),
        };
        result.Elapsed = Stopwatch.GetElapsedTime(request.Started);
        Telemetry.Record(activity, result);
        return result;
    }

    private SolveResult RunModel(ModelProblem model, in SolveRequest request)
    {
        int n = model.VariableCount;
        SolveResult? known = (model.Model.IsFromFile ? Results.IfCrossed(model, Options) : null) ?? request.Head?.Proven;
        ModelProblem? smooth = known is null ? TryCompile(model, request) : null;
        SolveResult result = known ?? (smooth is null ? Results.Unstarted(model, request, Options)
            : model.Model.HasCorners && MayRewrite ? RunWithCorners(model, smooth, request)
            : RunSized(smooth, n, request));
        if (result.Status == SolveStatus.EvaluationError && FaultFinder.Describe(model, [.. result.X]) is { } fault)
        {
            result.Message += $" {fault}.";
        }

        result.Message = model.Model.FileNotes is [] ? result.Message : string.Join(' ', [result.Message, .. model.Model.FileNotes]);
        result.Solved = new SolvedModel(model, TimeLimit);
        return result;
    }

    /// <summary>Most such models have their minimum away from any corner, so the usual solve comes first. It is soon cut short.</summary>
    private SolveResult RunWithCorners(ModelProblem model, ModelProblem usual, SolveRequest request)
    {
        const int FirstIterations = 300;
        (int iterations, int evaluations) = (0, 0);
        SolveResult Run(ModelProblem problem, SolveResult? warmStart, int most)
        {
            var part = request with { WarmStart = warmStart, IterationsBefore = iterations, LastIteration = iterations + most };
            SolveResult result = RunSized(problem, model.VariableCount, part);
            (iterations, evaluations) = (Math.Max(iterations, result.Iterations), evaluations + result.Evaluations);
            return result;
        }

        SolveResult? whole = request.WarmStart?.Lifted;
        bool fits = whole?.X.Length == usual.VariableCount && whole.ConstraintMultipliers.Length == usual.ConstraintCount;
        SolveResult result = Run(usual, fits ? whole : request.WarmStart, FirstIterations);
        request = request with { Head = null };
        bool isCutShort = result.Status == SolveStatus.IterationLimit && iterations < Options.MaxIterations, isOnCorner = false;
        if (isCutShort || result.Status is SolveStatus.Stalled or SolveStatus.Singular)
        {
            SolveResult? proven = new CornerSearch(model, (problem, start) => Run(problem, start, FirstIterations), Options.Tolerance)
                .Run(result);
            isOnCorner = proven is not null;
            result = proven ?? (isCutShort ? Run(usual, request.WarmStart, int.MaxValue - iterations) : result);
        }

        result = result.X.Length > model.VariableCount ? Results.Lower(result, model) : result;
        (result.Iterations, result.Evaluations, result.IsOnCorner) = (iterations, evaluations, isOnCorner);
        return result;
    }

    /// <summary>The model to solve, which has no kinks that <see cref="Method.Auto"/> can lift. Null if time runs out first.</summary>
    private ModelProblem? TryCompile(ModelProblem model, in SolveRequest request)
    {
        try
        {
            model.Prepare(request.Deadline);
            if (!model.Model.HasKinks || !MayRewrite)
            {
                return model;
            }

            model.Validate();
            ReadOnlySpan<double> start = request.WarmStart is null ? model.Start : request.WarmStart.X.AsSpan();
            if (lifted is null || !lifted.TryLoad(model, start))
            {
                lifted = LiftedProblem.TryCreate(model, request.Deadline);
                lifted?.TryLoad(model, start);
            }

            lifted?.Prepare(request.Deadline);
            return lifted ?? model;
        }
        catch (OperationCanceledException) when (request.Deadline.HasPassed)
        {
            return null;
        }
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
            return pinned.IsSourceDefinedAt(other.X.AsSpan()) ? other : result;
        }

        bool hasPassedStandIn = Sides.ArePassed(result.X.AsSpan(), problem.Lower, problem.Upper)
            || Sides.ArePassed(result.ConstraintValues.AsSpan(), problem.ConstraintLower, problem.ConstraintUpper);
        return hasPassedStandIn && result.Status != SolveStatus.Unbounded
            ? prepared.Solve(problem, shownVariables, request with { Head = null, KeepsStandIns = true })
            : result;
    }
}
