using HpcNlp.Curvature;
using HpcNlp.Iterates;

namespace HpcNlp.Verdicts;

/// <summary>Watches a solve from outside the method. It counts and reports the iterations, and says when to stop.</summary>
/// <remarks>
/// A solve is one or more attempts. An attempt is one or more runs of a driver, each later one from a better point that a check found.
/// </remarks>
internal sealed class ProgressMonitor(ScaledProblem problem, Examiner examiner, Clock clock, Action<Iteration>? report)
{
    /// <summary>An attempt that the checks have had to help this often is getting nowhere by itself.</summary>
    private const int MostResumptions = 20;

    private StallDetector stall;
    private int maxIterations, attemptEnd, resumptions;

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
    public bool IsResumed => resumptions > 0;

    /// <summary>A driver sets this while its iterates follow a path on which f may rise, so that no lull in f means an end.</summary>
    public bool IsFollowingPath { get => examiner.Minimum.IsFollowingPath; set => examiner.Minimum.IsFollowingPath = value; }

    /// <summary>The limit that has ended the solve, if any has.</summary>
    public StopReason Reason { get; private set; }

    /// <summary>Starts a solve, whose iterations have some first number and may run to some last.</summary>
    public void Begin(Iterate start, int first, int last)
    {
        (Iterations, maxIterations, Reason) = (first - 1, last, StopReason.Finished);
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
        resumptions = 0;
    }

    public void BeginRun()
    {
        stall = new StallDetector();
        IsFollowingPath = false;
        isOpen = false;
        examiner.Restart = null;
        examiner.Minimum.BeginRun();
    }

    /// <summary>Notes that a run has already taken some steps to an iterate, from a start with some value of f.</summary>
    public void JoinRun(Iterate iterate, int iterations, double firstObjective)
    {
        Iterations += iterations;
        examiner.Minimum.JoinRun(iterate, firstObjective);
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
        Latest = examiner.Measure(iterate);
        stall.Observe(iterate, Latest, mayPause: !IsFollowingPath);
        Report(iterate, names, quantities);
        Ruling ruling = examiner.Examine(iterate, Latest, curvature, stall);
        isOpen = ruling != Ruling.Stop;
        CheckLimits();
        return ruling != Ruling.GoOn || Reason != StopReason.Finished || stall.HasStalled || Iterations >= attemptEnd;
    }

    /// <summary>Has the point where a driver stopped judged, with the multipliers that it left, unless that has been done.</summary>
    public void EndRun(Iterate iterate)
    {
        if (WantsMultipliers)
        {
            examiner.ExamineAtRest(iterate);
        }

        CheckLimits();
    }

    /// <summary>Moves the iterate to a better point, if a check has found one and the attempt may go on.</summary>
    public bool TryResume(Iterate iterate)
    {
        if (examiner.Restart is not var (x, perturbation, seed) || IsFinished || Iterations >= attemptEnd
            || ++resumptions > MostResumptions)
        {
            return false;
        }

        iterate.IsWarm = false;
        if (problem.TryMoveTo(iterate, x, perturbation, seed))
        {
            return true;
        }

        problem.TryMoveTo(iterate, Best.X);
        return false;
    }

    /// <summary>Notes that the problem is convex, so that it has no saddle or plateau to look for.</summary>
    public void AssumeConvex() => examiner.Minimum.IsConvex = true;

    /// <summary>Follows a ray from a feasible iterate, as <see cref="RayCheck.FindTurn"/> does. An endless one ends the solve.</summary>
    public double FollowRay(Iterate iterate, ReadOnlySpan<double> ray)
    {
        double length = examiner.Runaway.Rays.FindTurn(iterate, ray);
        if (length == double.PositiveInfinity)
        {
            Best.Offer(iterate, examiner.Measure(iterate), Finding.Unbounded, examiner.Attempt);
            isOpen = false;
        }

        return length;
    }

    private void CheckLimits() => Reason = clock.Deadline.IsCancelled ? StopReason.Cancelled
        : clock.HasExpired ? StopReason.TimeLimit
        : Iterations >= maxIterations ? StopReason.IterationLimit
        : StopReason.Finished;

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
