using System.Collections.Immutable;
using HpcNlp.Curvature;
using HpcNlp.Diagnostics;
using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Methods;
using HpcNlp.Problems.Differences;
using HpcNlp.Storage;
using HpcNlp.Storage.Sparse;
using HpcNlp.Subproblems;
using HpcNlp.Verdicts;

namespace HpcNlp.Solving;

/// <summary>Builds the parts of a solve for problems of one size and structure, and runs one solve after another on them.</summary>
internal sealed class SizedSolver
{
    private readonly string methodName;
    private readonly int maxIterations, maxEvaluations;
    private readonly Backend backend;
    private readonly Clock clock = new();
    private readonly IStorage storage;

    /// <summary>What the storage was chosen for; or null, if only the size mattered.</summary>
    private readonly (object?, object?)? structure;
    private readonly ScaledProblem problem;
    private readonly UnitEstimator units;
    private readonly HessianAccess hessians;
    private readonly ProgressMonitor monitor;
    private readonly Examiner examiner;
    private readonly SolveLoop loop;

    /// <exception cref="OperationCanceledException">The deadline has passed while the problem was being analyzed.</exception>
    public SizedSolver(Problem source, SolverOptions options, Deadline deadline = default)
    {
        var (variableCount, constraintCount) = (source.VariableCount, source.ConstraintCount);
        source.ValidatePatterns();
        clock.Deadline = deadline;
        DenseAlgebra algebra = Backends.CreateForSolve(options.Backend, QpData.MaxOrder(variableCount, constraintCount), options.Threads);
        storage = StorageChoice.For(source, options, algebra, clock);
        structure = StorageChoice.DependsOnStructure(source, options) ? source.Structure : null;
        (methodName, maxIterations, maxEvaluations) = (options.Method.Name, options.MaxIterations, options.MaxEvaluations);
        backend = algebra.Backend;
        var differences = new DifferenceSettings(clock)
        {
            Step = options.DifferenceStep,
            StatedNoise = options.Noise,
            Threads = options.Threads,
        };
        problem = new ScaledProblem(variableCount, constraintCount, clock, differences);
        Iterate = new Iterate(storage.CreateJacobian(), variableCount, constraintCount);
        hessians = new HessianAccess(algebra, problem, storage, options.Hessian);
        units = new UnitEstimator(problem, storage);

        examiner = new Examiner(problem, storage, hessians, clock, options.Tolerance, options.MaxViolation)
        {
            Limits = new DualLimits(problem, options.MaxDualResidual, options.MaxComplementarity),
        };
        monitor = new ProgressMonitor(problem, units, examiner, clock, options.OnIteration);
        IStrategy strategy =
            options.Method.CreateStrategy(new PartFactory(algebra, problem, units, storage, hessians, clock, examiner.Tolerance));
        loop = new SolveLoop(problem, strategy, units, examiner, monitor, storage.IsDense);
    }

    /// <summary>Those of the last solve, and any that its fit has made since.</summary>
    public int Evaluations => clock.Evaluations;

    /// <summary>∇f at the result of the last solve.</summary>
    public ReadOnlySpan<double> Gradient => monitor.Best.Gradient;

    /// <summary>The iterate that the driver moves.</summary>
    public Iterate Iterate { get; }

    /// <summary>How far a start where a function is not finite is moved in each try, relative to the variables' sizes.</summary>
    private static ReadOnlySpan<double> Nudges => [1e-2, 1e-2, 1e-2, 1e-1, 1e-1, 1e-1, 1, 1, 1, 1];

    public bool Fits(Problem other) => other.VariableCount == problem.VariableCount && other.ConstraintCount == problem.ConstraintCount
        && (structure is null || structure.Equals(other.Structure));

    /// <param name="source">A problem that <see cref="Fits"/>.</param>
    /// <param name="shownVariables">How many of its variables are the user's own.</param>
    /// <param name="request">The warm start and the limits.</param>
    /// <exception cref="InsufficientMemoryException">A sparse factor does not fit.</exception>
    public SolveResult Solve(Problem source, int shownVariables, in SolveRequest request)
    {
        try
        {
            return Run(source, shownVariables, request);
        }
        catch (OutOfMemoryException error) when (storage is SparseStorage sparse && error is not InsufficientMemoryException)
        {
            // A limit on the process, or other users of the machine, can leave less than the check before the solve saw.
            string size = FormattableString.Invariant($"need about {sparse.Bytes / 1e9:N1} GB with a sparse factor");
            throw new InsufficientMemoryException(
                $"{source.VariableCount} variables and {source.ConstraintCount} constraints {size}, and memory has run out.", error);
        }
    }

    private SolveResult Run(Problem source, int shownVariables, in SolveRequest request)
    {
        clock.Start(request.Deadline, request.Head?.Evaluations ?? 0, maxEvaluations - request.EvaluationsBefore);
        monitor.ShownVariables = shownVariables;
        source.ValidatePatterns();
        storage.Reset();
        hessians.Reset();
        if (request.Head is { } head ? TryStart(source, head) : TryStart(source, request.WarmStart, request.KeepsStandIns))
        {
            units.Begin(Iterate);
            int first = request.IterationsBefore + (request.Head?.Iterations ?? 0);
            monitor.Begin(Iterate, first, Math.Min(maxIterations, request.LastIteration ?? maxIterations));
            examiner.Saddles.HasEscapesLeft = true;
            if (request.Head is not null)
            {
                HeadStart.Present(Iterate, monitor);
            }

            loop.Run(Iterate);
            Polish();
        }
        else
        {
            monitor.DeclareUndefined(Iterate);
        }

        SolveStatus status = Verdict.Decide(monitor.Best.Finding, monitor.Reason);
        ConflictPart[] conflict = status == SolveStatus.Infeasible && problem.TryMoveTo(Iterate, monitor.Best.X)
            ? ConflictRanking.Rank(problem, Iterate, monitor.Best.Conflict)
            : [];
        return Describe(monitor.Best, status, conflict);
    }

    private void Polish()
    {
        KktErrors errors = monitor.Best.Errors;
        if (monitor.Best.Finding == Finding.Minimum && examiner.Latest.Instead is null && storage.HasRoomForKktSystem
            && (!errors.IsWithinTolerance || errors.Excess > examiner.Tolerance))
        {
            new Polisher(problem, examiner).Run(Iterate);
        }
    }

    /// <summary>Another solver's interior point stops just short of its active bounds. Their multipliers tell which they are.</summary>
    private static double[] OntoActiveBounds(Problem source, ReadOnlySpan<double> start, ReadOnlySpan<double> multipliers)
    {
        const double Near = 1e-4;
        double[] x = start.ToArray();
        for (int j = 0; j < multipliers.Length; j++)
        {
            double bound = multipliers[j] > 0 != source.Maximize ? source.Lower[j] : source.Upper[j];
            x[j] = Math.Abs(x[j] - bound) < Near * Math.Min(Math.Abs(multipliers[j]), Math.Max(1, Math.Abs(x[j]))) ? bound : x[j];
        }

        return x;
    }

    /// <summary>Moves to the start, or as near it as the functions are finite. If that fails, stays at the start.</summary>
    private bool TryStart(Problem source, SolveResult? warmStart, bool keepsStandIns)
    {
        // A lifted model has more variables than the warm start, and has put it into its own start.
        ReadOnlySpan<double> start = warmStart?.X.Length == source.VariableCount ? warmStart.X.AsSpan() : source.Start;
        start = warmStart is { IsGivenStart: true } ? OntoActiveBounds(source, start, warmStart.BoundMultipliers.AsSpan()) : start;
        problem.Load(source, start, keepsStandIns);
        Iterate.ForgetMultipliers();
        Iterate.IsWarm = warmStart is not null;
        var multipliers =
            warmStart is { Status: SolveStatus.Optimal } or { IsGivenStart: true } ? warmStart.ConstraintMultipliers.AsSpan() : [];
        for (int i = 0; i < multipliers.Length; i++)
        {
            Iterate.Multipliers[i] = problem.Scales.Objective * multipliers[i];
        }

        bool isDefined = problem.TryMoveTo(Iterate, start);
        for (int k = 0; k < Nudges.Length && !isDefined && !clock.HasExpired; k++)
        {
            isDefined = problem.TryMoveTo(Iterate, start, Nudges[k], seed: k);
        }

        return isDefined || (!clock.IsOutOfEvaluations && problem.TryMoveTo(Iterate, start));
    }

    private bool TryStart(Problem source, HeadStart head)
    {
        problem.Load(source, source.Start);
        head.Multipliers.CopyTo(Iterate.Multipliers, 0);
        Iterate.IsWarm = true;
        return problem.TryMoveTo(Iterate, head.X);
    }

    private SolveResult Describe(Incumbent best, SolveStatus status, ConflictPart[] conflict) => new()
    {
        Status = status,
        Message = best.Finding == Finding.WrongDerivative
            ? Advice.For(examiner.Judge.Derivatives.Found!)
            : Advice.For(status, best.Finding, conflict, problem.Source, Iterate),
        Objective = best.Objective,
        X = ImmutableArray.Create(best.X),
        ConstraintValues = ImmutableArray.Create(best.Constraints),
        ConstraintMultipliers = ImmutableArray.Create(best.Multipliers),
        BoundMultipliers = ImmutableArray.Create(best.BoundMultipliers),
        Conflict = conflict.Length == 0 ? [] : [.. conflict.Where(part => !part.IsBound).Select(part => part.Index).Order()],
        RankedConflict = ImmutableArray.Create(conflict),
        Violation = best.Errors.Violation,
        Stationarity = best.Errors.Stationarity,
        Iterations = Math.Max(0, monitor.Iterations),
        Evaluations = problem.Evaluations,
        Method = methodName,
        Attempt = best.Attempt,
        Backend = backend,
    };
}
