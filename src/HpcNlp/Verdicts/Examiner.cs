using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Verdicts.Minima;

namespace HpcNlp.Verdicts;

/// <summary>What a run should do after an iterate has been examined.</summary>
internal enum Ruling
{
    GoOn,

    /// <summary>Stop, and have the iterate examined again with the driver's best multipliers.</summary>
    Rest,

    /// <summary>Stop: something has been found.</summary>
    Stop,
}

/// <summary>Runs each check when it is due, and offers every iterate to the incumbent with what was found there.</summary>
internal sealed class Examiner(ScaledProblem problem, FeasibilityCheck feasibility, MinimumCheck minimum, Clock clock, double tolerance)
{
    private readonly FirstOrderCheck firstOrder = new(problem, feasibility, tolerance);
    private readonly RunawayCheck runaway = new(problem);
    private readonly SingularityCheck singularity = new(problem, feasibility);
    private string attempt = "";

    /// <summary>The incumbent's objective when a run last went back to it. Going back again would repeat that run.</summary>
    private double revisited;

    public Incumbent Best { get; } = new(problem);

    public BetterPoint Better { get; } = new(problem.Scales);

    /// <inheritdoc cref="RunawayCheck.HasRunAway"/>
    public bool HasRunAway => runaway.HasRunAway;

    private double[] SavedMultipliers => field ??= new double[problem.ConstraintCount];

    private InfeasibilityCheck Infeasibility => field ??= new InfeasibilityCheck(problem, clock);

    /// <summary>Starts a solve.</summary>
    public void Reset(Iterate start)
    {
        Best.Clear();
        revisited = double.NaN;
        runaway.Reset(start);
        feasibility.Reset(start);
        minimum.Reset();
    }

    public void BeginRun(string attemptName)
    {
        attempt = attemptName;
        Better.Clear();
        minimum.BeginRun();
    }

    /// <inheritdoc cref="ProgressMonitor.JoinRun"/>
    public void JoinRun(Iterate iterate, ReadOnlySpan<double> lastStep, double firstObjective) =>
        minimum.JoinRun(iterate, lastStep, firstObjective);

    /// <inheritdoc cref="ProgressMonitor.AssumeConvex"/>
    public void AssumeConvex() => minimum.IsConvex = true;

    /// <inheritdoc cref="FirstOrderCheck.Measure"/>
    public KktErrors Measure(Iterate iterate) => firstOrder.Measure(iterate);

    /// <summary>Examines the next iterate of a run.</summary>
    public Ruling Examine(Iterate iterate, in KktErrors errors, IStepMatrix? curvature, in StallDetector stall)
    {
        bool isRunningAway = runaway.Follow(iterate, errors.IsFeasible);
        if (runaway.HasRunAway && runaway.HasBeenFeasible)
        {
            Conclude(iterate, errors, Finding.Unbounded);
            return Ruling.Stop;
        }

        bool isDue = minimum.Observe(iterate, errors);
        Finding finding = Finding.None;
        if (!errors.IsFeasible && stall.IsViolationSteady)
        {
            finding = CheckInfeasibility(iterate);
        }
        else if (isDue && !IsSingular(iterate, errors))
        {
            finding = CheckMinimum(iterate, errors, Occasion.WithinTolerance, curvature);
        }
        else if (stall.IsPaused && !IsSingular(iterate, errors) && minimum.Confirms(iterate, errors, Occasion.Pause, curvature, Better))
        {
            Conclude(iterate, errors, Finding.None);
            return Ruling.Rest;
        }

        return Conclude(iterate, errors, finding) || isRunningAway ? Ruling.Stop : Ruling.GoOn;
    }

    /// <summary>Examines the iterate at which a run has ended.</summary>
    public void ExamineAtRest(Iterate iterate, in KktErrors errors)
    {
        Finding finding = !errors.IsFeasible ? CheckInfeasibility(iterate)
            : IsSingular(iterate, errors) ? Finding.Singular
            : CheckMinimum(iterate, errors, Occasion.Rest, curvature: null);
        KktErrors final = finding == Finding.MinimumToPrecision ? RefineMultipliers(iterate, errors) : errors;
        Conclude(iterate, final, finding == Finding.MinimumToPrecision && final.IsWithinTolerance ? Finding.Minimum : finding);
    }

    /// <summary>A method fits multipliers in scaled units. Those that the user is given should fit best in the user's own.</summary>
    private KktErrors RefineMultipliers(Iterate iterate, in KktErrors errors)
    {
        iterate.Multipliers.AsSpan().CopyTo(SavedMultipliers);
        if (minimum.TryFitMultipliers(iterate, errors, into: iterate.Multipliers) && !(Measure(iterate).Stationarity < errors.Stationarity))
        {
            SavedMultipliers.AsSpan().CopyTo(iterate.Multipliers);
        }

        return Measure(iterate);
    }

    /// <summary>Huge multipliers do no harm if they balance ∇f. But they also magnify the error of finite differences.</summary>
    private bool IsSingular(Iterate iterate, in KktErrors errors) =>
        (problem.IsApproximate || !minimum.IsStationary(iterate, errors)) && singularity.IsSingular(iterate, errors.Slope);

    private Finding CheckInfeasibility(Iterate iterate) => Infeasibility.IsProof(iterate, Better) ? Finding.Infeasible : Finding.None;

    private Finding CheckMinimum(Iterate iterate, in KktErrors errors, Occasion occasion, IStepMatrix? curvature) =>
        !minimum.Confirms(iterate, errors, occasion, curvature, Better) ? Finding.None
        : errors.IsWithinTolerance ? Finding.Minimum
        : Finding.MinimumToPrecision;

    /// <summary>A local minimum above a feasible point that has been seen is not the answer. True if the run is over.</summary>
    private bool Conclude(Iterate iterate, in KktErrors errors, Finding finding)
    {
        if (finding is Finding.Minimum or Finding.MinimumToPrecision && Best.Lead(iterate) > minimum.Allowance)
        {
            if (Best.Objective != revisited)
            {
                revisited = Best.Objective;
                Better.SetInUserUnits(Best.X);
            }

            return true;
        }

        Best.Offer(iterate, errors, finding, attempt, finding == Finding.Infeasible ? Infeasibility.Weights : default);
        return finding != Finding.None || Better.IsSet;
    }
}
