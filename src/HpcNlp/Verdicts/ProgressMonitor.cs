using HpcNlp.Curvature;
using HpcNlp.Iterates;

namespace HpcNlp.Verdicts;

/// <summary>Watches a solve from outside the method. It counts and reports the iterations, and says when to stop.</summary>
/// <remarks>
/// A solve is one or more attempts. An attempt is one or more runs of a driver, each later one from a better point that a check found.
/// </remarks>
internal sealed class ProgressMonitor(ScaledProblem problem, UnitEstimator units, Examiner examiner, Clock clock, Action<Iteration>? report)
{
    private StallDetector stall;
    private IStepMatrix? lastMatrix;
    private int maxIterations, attemptEnd, runs, runsOfAttempt;

    /// <summary>Whether the run has reported an iterate, and the checks may yet have more to say of it.</summary>
    private bool isOpen;

    /// <summary>The number of the current iteration; −1 before the first.</summary>
    public int Iterations { get; private set; }

    /// <summary>How many of the variables an <see cref="Iteration"/> shows.</summary>
    public int ShownVariables { get; set; }

    /// <summary>The errors of the last iterate.</summary>
    public KktErrors Latest { get; private set; }

    public Incumbent Best => examiner.Best;

    /// <inheritdoc cref="RunawayCheck.HasRunAway"/>
    public bool HasRunAway => examiner.Runaway.HasRunAway;

    /// <summary>Whether no further attempt should be made.</summary>
    public bool IsFinished => Verdict.IsFinal(Best.Finding) || Best.IsInfeasibleEverywhere || Reason != StopReason.Finished;

    /// <summary>Whether the iterate will be judged again when the driver returns, so that it should leave its best multipliers.</summary>
    public bool WantsMultipliers => isOpen && !clock.HasExpired;

    /// <summary>Whether the run starts from a better point that a check has found, and so is probably near a solution.</summary>
    public bool IsResumed => runsOfAttempt > 1 && !units.WereWrong;

    /// <summary>Whether the run was cut short, since its iterates have left their units far behind.</summary>
    public bool NeedsNewUnits { get; private set; }

    /// <summary>Whether the attempt may make another run.</summary>
    public bool MayResume => !IsFinished && Iterations < attemptEnd;

    /// <summary>A driver sets this while its iterates follow a path on which f may rise, so that no lull in f means an end.</summary>
    public bool IsFollowingPath { get; set; }

    /// <summary>The limit that has ended the solve, if any has.</summary>
    public StopReason Reason { get; private set; }

    /// <summary>The limit that ends a solve at an iteration, if any does.</summary>
    public static StopReason LimitReached(Clock clock, int iteration, int last) => clock.Deadline.IsCancelled ? StopReason.Cancelled
        : clock.IsOutOfEvaluations ? StopReason.EvaluationLimit
        : clock.HasExpired ? StopReason.TimeLimit
        : iteration >= last ? StopReason.IterationLimit
        : StopReason.Finished;

    /// <summary>Starts a solve, whose iterations have some first number and may run to some last.</summary>
    public void Begin(Iterate start, int first, int last)
    {
        (Iterations, maxIterations, Reason, runs) = (first - 1, last, StopReason.Finished, 0);
        examiner.Reset(start);
    }

    /// <summary>Ends a solve that cannot begin, since a function or a derivative is not finite at the start.</summary>
    public void DeclareUndefined(Iterate start)
    {
        (Iterations, maxIterations) = (-1, int.MaxValue);
        Best.Clear();
        Best.Offer(start, new KktErrors { Violation = double.NaN, Stationarity = double.NaN }, Finding.Undefined, attempt: "");
        CheckLimits();
    }

    /// <summary>Starts an attempt, which may take so many iterations in all its runs.</summary>
    public void BeginAttempt(string name, int iterations)
    {
        examiner.Attempt = name;
        attemptEnd = (int)Math.Min(int.MaxValue, Iterations + 1L + iterations);
        runsOfAttempt = 0;
    }

    public void BeginRun()
    {
        (stall, lastMatrix) = (new StallDetector(), null);
        IsFollowingPath = NeedsNewUnits = false;
        isOpen = false;
        runsOfAttempt++;
        examiner.BeginRun(isFirst: runs++ == 0);
    }

    /// <summary>
    /// Counts an iteration, reports it, and has the iterate judged with its multipliers. A driver must then return if true.
    /// </summary>
    /// <param name="iterate">The iterate. See <see cref="FirstOrderCheck.Measure"/> for what changes in it.</param>
    /// <param name="curvature">What the driver's steps use, if anything. It may spare the checks a factorization.</param>
    /// <param name="names">The method's own quantities, for the iteration table.</param>
    /// <param name="quantities">Their values.</param>
    public bool ShouldStop(Iterate iterate, IStepMatrix? curvature, ReadOnlySpan<string> names, ReadOnlySpan<double> quantities)
    {
        Iterations++;
        lastMatrix = curvature;
        Latest = examiner.Judge.Measure(iterate);
        stall.Observe(iterate, Latest, mayPause: !IsFollowingPath);
        Report(iterate, names, quantities);
        Ruling ruling = examiner.Examine(iterate, Latest, curvature, stall, IsFollowingPath);
        NeedsNewUnits = ruling == Ruling.GoOn && problem.Scales.HasVariableScales && !examiner.IsConvex && units.HasLeftBehind(iterate);
        isOpen = ruling != Ruling.Stop && !NeedsNewUnits;
        CheckLimits();
        return ruling != Ruling.GoOn || NeedsNewUnits || Reason != StopReason.Finished || stall.HasStalled || Iterations >= attemptEnd;
    }

    /// <summary>Has the point where a driver stopped judged, with the multipliers that it left, unless that has been done.</summary>
    public void EndRun(Iterate iterate)
    {
        if (WantsMultipliers)
        {
            examiner.ExamineAtRest(iterate, lastMatrix);
        }

        CheckLimits();
    }

    /// <summary>Notes that the problem is convex, so that it has no saddle or plateau to look for.</summary>
    public void AssumeConvex() => examiner.IsConvex = true;

    /// <summary>Follows a ray from a feasible iterate, as <see cref="RayCheck.FindTurn"/> does. An endless one ends the solve.</summary>
    public double FollowRay(Iterate iterate, ReadOnlySpan<double> ray)
    {
        double length = examiner.Runaway.Rays.FindTurn(iterate, ray);
        if (length == double.PositiveInfinity)
        {
            Best.Offer(iterate, examiner.Judge.Measure(iterate), Finding.Unbounded, examiner.Attempt);
            isOpen = false;
        }

        return length;
    }

    private void CheckLimits() => Reason = LimitReached(clock, Iterations, maxIterations);

    private void Report(Iterate iterate, ReadOnlySpan<string> names, ReadOnlySpan<double> quantities) => report?.Invoke(new()
    {
        Number = Iterations,
        Attempt = examiner.Attempt,
        Evaluations = problem.Evaluations,
        X = problem.InUserUnits(iterate.X)[..ShownVariables],
        Objective = iterate.Objective / problem.Scales.Objective,
        Violation = Latest.Violation,
        Stationarity = Latest.Stationarity,
        QuantityNames = names,
        Quantities = quantities,
        Iterate = iterate,
        Scales = problem.Scales,
    });
}
