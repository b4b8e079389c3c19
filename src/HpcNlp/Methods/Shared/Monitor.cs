using System.Diagnostics;
using HpcNlp.Problems;
using HpcNlp.Subproblems;

namespace HpcNlp.Methods.Shared;

/// <summary>Watches a solve from outside the method: it judges each point, keeps the best, and alone decides the status.</summary>
internal sealed class Monitor(Workspace workspace)
{
    /// <summary>A method has stalled after this many iterations in a row that improve nothing.</summary>
    private const int Patience = 25;

    /// <summary>A change in f or in the violation below this share of it is none.</summary>
    private const double Unchanged = 1e-11;

    /// <summary>A violation that falls by more than this share in an iteration is not stationary, whatever y suggests.</summary>
    private const double Falling = 1e-3;

    private readonly OptimalityCheck check = new(workspace.Problem, workspace.Derivatives, workspace.Options.Tolerance);
    private readonly RunawayCheck runaway = new(workspace.Problem, workspace.Derivatives);

    private SolveStatus? outcome;
    private double lastObjective, lastViolation, leastError;
    private int idle, attemptEnd;

    public Deadline Deadline { get; private set; }

    public BestPoint Best { get; } = new(workspace.VariableCount, workspace.ConstraintCount);

    /// <summary>The number of the current iteration; −1 before the start has been judged.</summary>
    public int Iterations { get; private set; }

    /// <summary>What the check found at the point last judged.</summary>
    public Optimality Latest { get; private set; }

    /// <summary>Whether f has run to infinity, so that the problem is unbounded if it has any feasible point.</summary>
    public bool HasRunAway { get; private set; }

    /// <summary>Whether the status is decided, so that no other method should be tried.</summary>
    public bool IsFinished => outcome is not null;

    /// <summary>Whether linear constraints have been shown to conflict, so that no other start would help.</summary>
    public bool IsInfeasibleEverywhere =>
        Best.Diagnosis == SolveStatus.Infeasible && Array.TrueForAll(Best.Conflict(), workspace.Problem.Source.IsLinear);

    private InfeasibilityCheck Infeasibility => field ??= new(workspace.Algebra, workspace.Problem, workspace.Derivatives);

    public void Begin(CancellationToken token)
    {
        TimeSpan limit = workspace.Options.TimeLimit;
        (Deadline, outcome, Iterations) = (new Deadline(limit == Timeout.InfiniteTimeSpan ? null : limit, token), null, -1);
        HasRunAway = false;
        check.Reset();
        runaway.Reset();
        Best.Clear();
        BeginAttempt(int.MaxValue);
    }

    /// <summary>Forgets any stall, and lets the next driver run for at most so many iterations.</summary>
    public void BeginAttempt(int iterations)
    {
        (lastObjective, lastViolation, leastError) = (double.NaN, double.NaN, double.PositiveInfinity);
        (idle, attemptEnd) = (0, (int)Math.Min(int.MaxValue, Iterations + 1L + iterations));
    }

    /// <summary>Counts an iteration, judges the current point with the current multipliers, and reports it.</summary>
    /// <param name="names">The method's own quantities, for the iteration table.</param>
    /// <param name="quantities">Their values.</param>
    public bool ShouldStop(ReadOnlySpan<string> names, ReadOnlySpan<double> quantities)
    {
        Point point = workspace.Current;
        double objective = point.Objective / Math.Abs(workspace.Problem.ObjectiveScale);
        Iterations++;
        bool isInfeasible = Judge(isAtRest: Math.Abs(point.Violation - lastViolation) <= Falling * point.Violation);
        Report(names, quantities);
        bool isRunningAway = runaway.Follow(point, Latest.IsFeasible);
        HasRunAway |= isRunningAway;
        if (outcome is null && HasRunAway && runaway.HasBeenFeasible)
        {
            DeclareUnbounded();
        }

        double error = Math.Max(Latest.Violation, Latest.Stationarity);
        bool isIdle = error >= 0.9 * leastError && Math.Abs(objective - lastObjective) <= Unchanged * Math.Abs(objective)
            && Math.Abs(point.Violation - lastViolation) <= Unchanged * Math.Max(1, point.Violation);
        (lastObjective, lastViolation, leastError) = (objective, point.Violation, Math.Min(leastError, error));
        idle = isIdle ? idle + 1 : 0;

        SolveStatus atLimit = Best.Optimality.IsSettled ? SolveStatus.Optimal : SolveStatus.IterationLimit; // settled, if reopened
        outcome ??= Interruption() ?? (Iterations >= workspace.Options.MaxIterations ? atLimit : null);
        return IsFinished || isInfeasible || isRunningAway || idle >= Patience || Iterations >= attemptEnd;
    }

    /// <summary>Judges the point where a driver gave up, with the multipliers that it left.</summary>
    public void EndAttempt()
    {
        if (!IsFinished)
        {
            Judge(isAtRest: true);
            outcome ??= Best.Optimality.IsOptimal && !Deadline.HasPassed ? SolveStatus.Optimal : Interruption();
        }
    }

    /// <summary>Lets a solve that has ended optimal go on, if its limits allow. Only a lower point will replace its result.</summary>
    public bool TryReopen()
    {
        bool isOpen = outcome == SolveStatus.Optimal && Iterations < workspace.Options.MaxIterations && !Deadline.HasPassed;
        outcome = isOpen ? null : outcome;
        return isOpen;
    }

    /// <summary>Ends the solve at the current point, from which the objective has been shown to fall for ever.</summary>
    public void DeclareUnbounded()
    {
        Best.Take(workspace, check, check.Measure(workspace.Current, workspace.Multipliers), SolveStatus.Unbounded);
        outcome = SolveStatus.Unbounded;
    }

    /// <summary>The result of a solve that began at this timestamp.</summary>
    public SolveResult Conclude(long started)
    {
        if (Iterations < 0)
        {
            Best.TakeUndefined(workspace);
            outcome = Interruption() ?? SolveStatus.EvaluationError;
        }

        EndAttempt();
        SolveStatus status = outcome ?? Best.Diagnosis;
        int[] conflict = status == SolveStatus.Infeasible ? Best.Conflict() : [];
        return new SolveResult
        {
            Status = status,
            Message = Advice.For(status, workspace, conflict),
            Objective = Best.Objective,
            X = [.. Best.X],
            ConstraintValues = [.. Best.Constraints],
            ConstraintMultipliers = [.. Best.Multipliers],
            BoundMultipliers = [.. Best.BoundMultipliers],
            Conflict = [.. conflict],
            Violation = Best.Optimality.Violation,
            Stationarity = Best.Optimality.Stationarity,
            Iterations = Math.Max(0, Iterations),
            Evaluations = workspace.Problem.Evaluations,
            Method = workspace.Options.Method.Name,
            Backend = workspace.Algebra.Backend,
            Elapsed = Stopwatch.GetElapsedTime(started),
        };
    }

    /// <summary>Runs the check and offers the point as the best. Returns whether the violation is stationary there.</summary>
    private bool Judge(bool isAtRest)
    {
        (Point point, double[] multipliers) = (workspace.Current, workspace.Multipliers);
        bool isInfeasible = isAtRest && point.Violation > 0 && Infeasibility.IsProof(point, multipliers);
        Latest = check.Measure(point, multipliers);
        isInfeasible &= !Latest.IsFeasible;
        SolveStatus diagnosis = Latest.IsOptimal ? SolveStatus.Optimal
            : isInfeasible ? SolveStatus.Infeasible
            : Latest.IsFeasible && isAtRest && check.IsSingular(multipliers) ? SolveStatus.Singular
            : SolveStatus.Stalled;
        if (Best.IsWorseThan(workspace, Latest, diagnosis))
        {
            Best.Take(workspace, check, Latest, diagnosis);
            Best.NegligibleWeight = isInfeasible ? Infeasibility.NegligibleWeight : 0;
        }
        else if (diagnosis == SolveStatus.Singular)
        {
            Best.NoteSingular(point.X);
        }

        outcome = Latest.IsSettled ? SolveStatus.Optimal : outcome;
        return isInfeasible;
    }

    private SolveStatus? Interruption() =>
        Deadline.IsCancelled ? SolveStatus.Cancelled : Deadline.HasPassed ? SolveStatus.TimeLimit : null;

    private void Report(ReadOnlySpan<string> names, ReadOnlySpan<double> quantities) => workspace.Options.OnIteration?.Invoke(new()
    {
        Number = Iterations,
        Evaluations = workspace.Problem.Evaluations,
        X = workspace.Current.X,
        Objective = workspace.Current.Objective / workspace.Problem.ObjectiveScale,
        Violation = Latest.Violation,
        Stationarity = Latest.Stationarity,
        QuantityNames = names,
        Quantities = quantities,
    });
}
