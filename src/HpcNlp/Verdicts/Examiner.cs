using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Storage;
using HpcNlp.Verdicts.Minima;

namespace HpcNlp.Verdicts;

/// <summary>
/// What a run should do: go on; rest, and be examined again with its best multipliers; or stop, since something is found.
/// </summary>
internal enum Ruling { GoOn, Rest, Stop }

/// <summary>Has each iterate judged when that is due, and offers it to the incumbent with what was found there.</summary>
/// <remarks>
/// A tolerance that is looser than the default only adds a second judge, who may end the solve early with a minimum. The path stays
/// that of the default, so a looser tolerance never does worse.
/// </remarks>
internal sealed class Examiner
{
    public const double DefaultTolerance = 1e-7;

    private readonly ScaledProblem problem;
    private readonly HessianAccess hessians;
    private readonly CheckSchedule schedule;
    private readonly RoughnessWatch roughness;
    private readonly KinkWatch kinks;
    private readonly DriftCheck drift;
    private readonly Judge? lenient;

    private bool hasMetPlateau;

    public Examiner(ScaledProblem problem, IStorage storage, HessianAccess hessians, Clock clock, double tolerance, double maxViolation)
    {
        (this.problem, this.hessians) = (problem, hessians);
        Tolerance = Math.Min(tolerance, DefaultTolerance);
        Judge = new Judge(problem, storage, hessians, clock, Tolerance, maxViolation);
        lenient = tolerance > Tolerance ? new Judge(problem, storage, hessians, clock, tolerance, maxViolation) : null;
        schedule = new CheckSchedule(problem, Tolerance);
        roughness = new RoughnessWatch(problem);
        kinks = new KinkWatch(problem, Tolerance);
        drift = new DriftCheck(problem);
        Saddles = new SaddleWatch(problem, Tolerance);
        Best = new Incumbent(problem);
        Runaway = new RunawayCheck(problem, storage, hessians);
    }

    /// <summary>The tolerance that methods work to.</summary>
    public double Tolerance { get; }

    public Judge Judge { get; }

    public DualLimits? Limits { get; init; }

    public Incumbent Best { get; }

    public RunawayCheck Runaway { get; }

    public string Attempt { get; set; } = "";

    /// <summary>What was found at the last iterate.</summary>
    public Judgement Latest { get; private set; }

    public SaddleWatch Saddles { get; }

    /// <summary>Whether the problem is known to be convex.</summary>
    public bool IsConvex { get; set; }

    /// <summary>Starts a solve.</summary>
    public void Reset(Iterate start)
    {
        IsConvex = hasMetPlateau = false;
        Latest = default;
        Best.Clear();
        roughness.Reset();
        kinks.Reset();
        drift.Reset(start);
        Saddles.Reset(start);
        Runaway.Reset(start);
    }

    public void BeginRun(bool isFirst)
    {
        Latest = default;
        schedule.BeginRun(isFirst);
    }

    /// <summary>Examines the next iterate of a run.</summary>
    public Ruling Examine(Iterate iterate, KktErrors errors, IStepMatrix? matrix, in StallDetector stall, bool isOnPath)
    {
        bool isDue = schedule.Observe(iterate, errors);
        if (Runaway.Follow(iterate, errors.IsFeasible, schedule.LastStep, IsConvex && !isDue) || Runaway.IsUnbounded)
        {
            Conclude(iterate, errors, new Judgement(Runaway.IsUnbounded ? Finding.Unbounded : Finding.None));
            return Ruling.Stop;
        }

        if (!problem.Source.HasOwnDerivatives && WatchCallbacks(iterate, errors) is { } seen)
        {
            Conclude(iterate, errors, seen);
            return Ruling.Stop;
        }

        // Most iterates are far from any test.
        bool isTested = errors.IsFeasible ? isDue || stall.IsPaused || matrix is { IsExact: false } : stall.IsViolationSteady;
        if (!isTested && lenient is null && problem.Source.HasOwnDerivatives)
        {
            Latest = default;
            Best.Offer(iterate, errors, Finding.None, Attempt);
            return Ruling.GoOn;
        }

        Judgement judgement = !errors.IsFeasible
            ? (stall.IsViolationSteady ? TestFully(iterate, ref errors, new Occasion(MayWait: true)) : default)
            : isDue || stall.IsPaused ? TestFully(iterate, ref errors, Offer(iterate, matrix, isOnPath) with { IsPaused = !isDue })
            : EstimateOf(iterate, matrix) is { } estimate ? TestEarly(iterate, errors, estimate, Offer(iterate, matrix, isOnPath))
            : default;
        roughness.EndIteration();

        // After a pause the method may have better multipliers to offer.
        bool mayRest = !errors.IsWithinTolerance && stall.IsPaused && problem.ConstraintCount > 0 && judgement.Finding == Finding.Minimum;
        bool isOver = Conclude(iterate, errors, mayRest ? default : judgement);
        return mayRest ? Ruling.Rest
            : isOver || (lenient is not null && IsGoodEnough(lenient, iterate, Offer(iterate, matrix, isOnPath))) ? Ruling.Stop
            : Ruling.GoOn;
    }

    /// <summary>Examines the iterate at which a run has ended, with the matrix that it had.</summary>
    public void ExamineAtRest(Iterate iterate, IStepMatrix? matrix)
    {
        var occasion = new Occasion(MayWait: false) { IsConvex = IsConvex, IsUnmoved = schedule.IsUnmoved, HasMetPlateau = hasMetPlateau };
        KktErrors errors = Judge.Measure(iterate, isAtRest: true);
        Judgement judgement = Judge.Test(iterate, errors, occasion with { Estimate = EstimateOf(iterate, matrix) });
        if (judgement.Finding != Finding.Minimum && problem.TryRefineDifferences(iterate))
        {
            // With better derivatives the method may get further.
            errors = Judge.Measure(iterate, isAtRest: true);
            judgement = new Judgement(Finding.None) { Better = iterate.Point };
        }

        Conclude(iterate, errors, judgement);
        if (lenient is not null && !Verdict.IsFinal(Best.Finding))
        {
            IsGoodEnough(lenient, iterate, occasion);
        }
    }

    /// <summary>Null unless the iterates are circling a kink, or f has just been found to be rough.</summary>
    private Judgement? WatchCallbacks(Iterate iterate, in KktErrors errors)
    {
        if (problem.KnownNoise(iterate.Point) == 0 && kinks.Observe(iterate, errors, schedule.LastStep))
        {
            return new Judgement(Finding.Kink);
        }

        // What the method has learned from short differences is then void.
        return roughness.Observe(iterate, errors) ? new Judgement(Finding.None) { Better = iterate.Point } : null;
    }

    /// <summary>Where forward differences fail to settle the matter, central ones take over.</summary>
    private Judgement TestFully(Iterate iterate, ref KktErrors errors, in Occasion occasion)
    {
        Judgement judgement = Judge.Test(iterate, errors, occasion);
        if (judgement.NeedsCentralDifferences && problem.TryRefineDifferences(iterate))
        {
            errors = Judge.Measure(iterate);
            judgement = errors.IsWithinTolerance || !errors.IsFeasible ? Judge.Test(iterate, errors, occasion) : default;
        }

        if (errors.IsFeasible)
        {
            schedule.NoteFailure(errors, judgement.HasUsedModel);
        }

        return judgement;
    }

    /// <summary>
    /// A fit's gradient is seldom small in the user's units, nor is a noisy one. Asking the estimate costs no evaluation.
    /// </summary>
    private Judgement TestEarly(Iterate iterate, in KktErrors errors, IHessianSource estimate, in Occasion occasion)
    {
        const double Closing = 1e-3;
        bool isDue = occasion.LastLength > 0
            && ((estimate is GaussNewton && occasion.LastLength <= Closing) || problem.KnownNoise(iterate.Point) > 0);
        return isDue ? Judge.Test(iterate, errors, occasion with { IsEarly = true, MayWait = true }) : default;
    }

    private Occasion Offer(Iterate iterate, IStepMatrix? matrix, bool isOnPath) =>
        schedule.Offer(iterate, matrix, isOnPath) with
        {
            IsConvex = IsConvex,
            Estimate = EstimateOf(iterate, matrix),
            HasMetPlateau = hasMetPlateau,
        };

    /// <summary>A problem's own Hessian is better than any estimate, and costs no evaluation.</summary>
    private IHessianSource? EstimateOf(Iterate iterate, IStepMatrix? matrix) =>
        matrix is IHessianSource { DependsOnMultipliers: false } source && !hessians.IsExact(iterate, byDefault: true) ? source : null;

    /// <summary>Where large constants cancel in f, only a measurement shows their rounding.</summary>
    private double NoiseAt(Iterate iterate, in KktErrors errors) =>
        Judge.Minimum.Meter.WithNoise(Judge.Minimum.Meter.At(iterate, errors), iterate).Noise;

    private bool IsGoodEnough(Judge judge, Iterate iterate, in Occasion occasion)
    {
        KktErrors errors = judge.Measure(iterate);
        return (occasion.MayWait ? errors.IsWithinTolerance : errors.IsFeasible)
            && judge.Test(iterate, errors, occasion) is { Finding: Finding.Minimum, MayBeSaddle: false, Sags: false } judgement
            && Best.Lead(iterate) <= judgement.Negligible && Conclude(iterate, errors, judgement);
    }

    /// <summary>Weighs a minimum against the user's limits and what the solve has seen, which can only speak against it.</summary>
    private Judgement Weigh(Iterate iterate, in KktErrors errors, in Judgement minimum)
    {
        bool hasDrifted = drift.HasFallenFar(iterate, minimum) || (!Runaway.HasBeenFeasible && drift.HidesViolation(iterate));
        if (hasDrifted || Limits?.HoldAt(iterate) == false || !roughness.HoldsAt(iterate))
        {
            return default;
        }

        // A plateau stays one, from whichever side a later attempt sees it.
        double lead = Best.Lead(iterate);
        return minimum with
        {
            Finding = lead > minimum.Negligible && lead > NoiseAt(iterate, errors) ? Finding.AboveBest
                : Best.Finding == Finding.Plateau && lead >= -minimum.Negligible ? Finding.Plateau
                : Saddles.Doubts(iterate, minimum, schedule.IsUnmoved) ? Finding.Saddle
                : Finding.Minimum,
        };
    }

    /// <summary>Offers the iterate to the incumbent with its judgement. True if the run is over.</summary>
    private bool Conclude(Iterate iterate, KktErrors errors, Judgement judgement)
    {
        if (judgement.Instead is not null)
        {
            (iterate, errors) = judgement.Instead;
        }

        judgement = judgement.Finding == Finding.Minimum ? Weigh(iterate, errors, judgement) : judgement;
        Latest = judgement;
        hasMetPlateau |= judgement is { Finding: Finding.Plateau } or { Shape: Shape.Flat, Better: not null };
        if (judgement.Finding != Finding.AboveBest)
        {
            Best.Offer(iterate, errors, judgement.Finding, Attempt, judgement.Finding == Finding.Infeasible
                ? Judge.Infeasibility.Weights : default);
        }

        return judgement.Finding != Finding.None || judgement.Better is not null;
    }
}
