using System.Diagnostics;
using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Methods;
using HpcNlp.Storage;
using HpcNlp.Subproblems;
using HpcNlp.Verdicts;
using HpcNlp.Verdicts.Minima;

namespace HpcNlp.Solving;

/// <summary>Builds the parts of a solve for problems of one size, and runs one solve after another on them.</summary>
internal sealed class SizedSolver
{
    private readonly string methodName;
    private readonly TimeSpan? timeLimit;
    private readonly Backend backend;
    private readonly Clock clock = new();
    private readonly ScaledProblem problem;
    private readonly UnitEstimator units;
    private readonly HessianAccess hessians;
    private readonly ProgressMonitor monitor;
    private readonly IDriver driver;

    public SizedSolver(int variableCount, int constraintCount, SolverOptions options)
    {
        DenseLimits.Check(variableCount, constraintCount);
        DenseAlgebra algebra = Backends.Create(options.Backend, QpData.MaxOrder(variableCount, constraintCount), options.Threads);
        var storage = new DenseStorage(algebra, variableCount, constraintCount);
        methodName = options.Method.Name;
        timeLimit = options.TimeLimit == Timeout.InfiniteTimeSpan ? null : options.TimeLimit;
        backend = algebra.Backend;
        problem = new ScaledProblem(variableCount, constraintCount);
        Iterate = new Iterate(storage.CreateJacobian(), variableCount, constraintCount);
        units = new UnitEstimator(problem);
        hessians = new HessianAccess(problem, storage, options.Hessian);

        var feasibility = new FeasibilityCheck(problem, options.Tolerance);
        var minimum = new MinimumCheck(problem, storage, hessians, feasibility, clock, options.Tolerance);
        var examiner = new Examiner(problem, feasibility, minimum, clock, options.Tolerance);
        monitor = new ProgressMonitor(problem, examiner, clock, options.MaxIterations, options.OnIteration);
        driver = options.Method.CreateDriver(new PartFactory(algebra, problem, units, storage, hessians, clock, options.Tolerance));
    }

    /// <summary>The iterate that the driver moves.</summary>
    public Iterate Iterate { get; }

    /// <summary>How far a start where a function is not finite is moved in each try, relative to the variables' sizes.</summary>
    private static ReadOnlySpan<double> Nudges => [1e-2, 1e-2, 1e-2, 1e-1, 1e-1, 1e-1, 1, 1, 1, 1];

    public bool Fits(Problem other) => other.VariableCount == problem.VariableCount && other.ConstraintCount == problem.ConstraintCount;

    /// <param name="source">A problem that <see cref="Fits"/>.</param>
    /// <param name="warmStart">A result of the same size, or null.</param>
    /// <param name="started">The timestamp from which the time is counted.</param>
    /// <param name="token">Cancels the solve.</param>
    public SolveResult Solve(Problem source, SolveResult? warmStart, long started, CancellationToken token)
    {
        clock.Deadline = new Deadline(timeLimit, token);
        hessians.Reset();
        if (TryStart(source, warmStart))
        {
            units.Begin(Iterate);
            monitor.Begin(Iterate);
            driver.Run(Iterate, monitor);
        }
        else
        {
            monitor.DeclareUndefined(Iterate);
        }

        return Describe(monitor.Best, Verdict.Decide(monitor.Best.Finding, monitor.Reason), started);
    }

    /// <summary>Moves to the start, or as near it as the functions are finite. If that fails, stays at the start.</summary>
    private bool TryStart(Problem source, SolveResult? warmStart)
    {
        ReadOnlySpan<double> start = warmStart is null ? source.Start : warmStart.X.AsSpan();
        problem.Load(source, start);
        Iterate.ForgetMultipliers();
        Iterate.IsWarm = warmStart is not null;
        for (int i = 0; i < problem.ConstraintCount && warmStart?.Status == SolveStatus.Optimal; i++)
        {
            Iterate.Multipliers[i] = problem.Scales.Objective * warmStart.ConstraintMultipliers[i];
        }

        bool isDefined = problem.TryMoveTo(Iterate, start);
        for (int k = 0; k < Nudges.Length && !isDefined && !clock.HasExpired; k++)
        {
            isDefined = problem.TryMoveTo(Iterate, start, Nudges[k], seed: k);
        }

        return isDefined || problem.TryMoveTo(Iterate, start);
    }

    private SolveResult Describe(Incumbent best, SolveStatus status, long started) => new()
    {
        Status = status,
        Message = Advice.For(status, best, problem.Source, Iterate),
        Objective = best.Objective,
        X = [.. best.X],
        ConstraintValues = [.. best.Constraints],
        ConstraintMultipliers = [.. best.Multipliers],
        BoundMultipliers = [.. best.BoundMultipliers],
        Conflict = status == SolveStatus.Infeasible ? [.. best.Conflict()] : [],
        Violation = best.Errors.Violation,
        Stationarity = best.Errors.Stationarity,
        Iterations = Math.Max(0, monitor.Iterations),
        Evaluations = problem.Evaluations,
        Method = methodName,
        Attempt = best.Attempt,
        Backend = backend,
        Elapsed = Stopwatch.GetElapsedTime(started),
    };
}
