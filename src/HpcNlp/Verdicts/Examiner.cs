using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Storage;
using HpcNlp.Verdicts.Minima;

namespace HpcNlp.Verdicts;

/// <summary>
/// What a run should do: go on; rest, and be examined again with its best multipliers; or stop, since something is found.
/// </summary>
internal enum Ruling { GoOn, Rest, Stop }

/// <summary>Runs each check when it is due, and offers every iterate to the incumbent with what was found there.</summary>
internal sealed class Examiner(
    ScaledProblem problem, IStorage storage, HessianAccess hessians, FeasibilityCheck feasibility, Clock clock, double tolerance)
{
    /// <summary>How far from a saddle each new start is, relative to the sizes. If all come back, it is a minimum after all.</summary>
    private static readonly double[] Escapes = [0.1, 0.5, 1];

    private readonly FirstOrderCheck firstOrder = new(problem, feasibility, tolerance);
    private int escapes;

    /// <summary>The incumbent's objective when a run last went back to it. Going back again would repeat that run.</summary>
    private double revisited;

    public string Attempt { get; set; } = "";

    public Incumbent Best { get; } = new(problem);

    public MinimumCheck Minimum { get; } = new(problem, storage, hessians, feasibility, clock, tolerance);

    public RunawayCheck Runaway { get; } = new(problem, storage, hessians);

    /// <summary>Where a check wants the method to start again, in the user's units, and how far from there; or null.</summary>
    public (double[] X, double Perturbation, int Seed)? Restart { get; set; }

    private InfeasibilityCheck Infeasibility => field ??= new InfeasibilityCheck(problem, clock);

    /// <summary>Starts a solve.</summary>
    public void Reset(Iterate start)
    {
        (revisited, escapes) = (double.NaN, 0);
        Best.Clear();
        Runaway.Reset(start);
        feasibility.Reset(start);
        Minimum.Reset();
    }

    /// <inheritdoc cref="FirstOrderCheck.Measure"/>
    public KktErrors Measure(Iterate iterate) => firstOrder.Measure(iterate);

    /// <summary>Examines the next iterate of a run.</summary>
    public Ruling Examine(Iterate iterate, in KktErrors errors, IStepMatrix? matrix, in StallDetector stall)
    {
        bool isDue = Minimum.Observe(iterate, errors);
        bool isRunningAway = Runaway.Follow(iterate, errors.IsFeasible, Minimum.IsConvex && !isDue ? Minimum.LastStep : []);
        Finding finding = Runaway.IsUnbounded ? Finding.Unbounded
            : !errors.IsFeasible ? (stall.IsViolationSteady ? CheckInfeasibility(iterate) : Finding.None)
            : isRunningAway || !(isDue || stall.IsPaused) || IsSingular(iterate, errors) ? Finding.None
            : CheckMinimum(iterate, errors, isDue ? Occasion.WithinTolerance : Occasion.Pause, matrix);
        bool mayRest = !isDue && finding is (Finding.Minimum or Finding.MinimumToPrecision);
        bool isOver = Conclude(iterate, errors, mayRest ? Finding.None : finding);
        return mayRest ? Ruling.Rest : isOver || isRunningAway ? Ruling.Stop : Ruling.GoOn;
    }

    /// <summary>Examines the iterate at which a run has ended.</summary>
    public void ExamineAtRest(Iterate iterate)
    {
        KktErrors errors = Measure(iterate);
        Conclude(iterate, errors, !errors.IsFeasible ? CheckInfeasibility(iterate)
            : IsSingular(iterate, errors) ? Finding.Singular
            : CheckMinimum(iterate, errors, Occasion.Rest, matrix: null));
    }

    /// <summary>Huge multipliers do no harm if they balance ∇f. But they also magnify the error of finite differences.</summary>
    private bool IsSingular(Iterate iterate, in KktErrors errors) =>
        !problem.Source.AreRowsLinear && feasibility.IsSingular(iterate)
        && (problem.IsApproximate || !Minimum.Outline(iterate, errors).IsStationary());

    private Finding CheckInfeasibility(Iterate iterate)
    {
        bool isProof = Infeasibility.IsProof(iterate, out Point? wayOut);
        Restart = wayOut is null ? Restart : (problem.InUserUnits(wayOut.X).ToArray(), 0, 0);
        return isProof ? Finding.Infeasible : Finding.None;
    }

    private Finding CheckMinimum(Iterate iterate, in KktErrors errors, Occasion occasion, IStepMatrix? matrix)
    {
        var (isMinimum, sighting) = Minimum.Test(iterate, errors, occasion, matrix, mayLeave: escapes < Escapes.Length);
        Restart = sighting == Sighting.LowerPoint ? (problem.InUserUnits(Minimum.Probe.Lowest.X).ToArray(), 0, 0)
            : sighting == Sighting.Saddle && Minimum.CurvesDown ? (problem.InUserUnits(iterate.X).ToArray(), Escapes[escapes], escapes + 1)
            : Restart;
        escapes += sighting == Sighting.Saddle ? 1 : 0;
        return isMinimum ? (errors.IsWithinTolerance ? Finding.Minimum : Finding.MinimumToPrecision)
            : sighting == Sighting.Saddle ? Finding.Saddle
            : sighting == Sighting.Plateau ? Finding.Plateau
            : sighting == Sighting.Edge && occasion == Occasion.Rest ? Finding.Edge
            : Finding.None;
    }

    /// <summary>A local minimum above a feasible point that has been seen is not the answer. True if the run is over.</summary>
    private bool Conclude(Iterate iterate, KktErrors errors, Finding finding)
    {
        // A plateau stays one, from whichever side a later attempt sees it.
        finding = Best.Finding == Finding.Plateau && finding is (Finding.Minimum or Finding.MinimumToPrecision)
            && Math.Abs(Best.Lead(iterate)) <= Minimum.Allowance ? Finding.Plateau : finding;
        bool isMinimum = finding is Finding.Minimum or Finding.MinimumToPrecision;
        if (isMinimum && Best.Lead(iterate) > Minimum.Allowance)
        {
            (Restart, revisited) = (Best.Objective != revisited ? ([.. Best.X], 0, 0) : Restart, Best.Objective);
            return true;
        }

        Best.Offer(iterate, errors, finding, Attempt, finding == Finding.Infeasible ? Infeasibility.Weights : default);
        if (isMinimum && (!errors.IsWithinTolerance || errors.Excess > tolerance) && storage.HasRoomForKktSystem)
        {
            Polish(iterate, errors);
        }

        return finding != Finding.None || Restart is not null;
    }

    /// <summary>
    /// Steps onto the active rows until rounding stops that, and fits the multipliers in the user's units, if either helps.
    /// </summary>
    private void Polish(Iterate iterate, KktErrors before)
    {
        Minimum.Face.Identify(iterate, Minimum.Outline(iterate, before) with { Occasion = Occasion.Rest });
        if (before.Excess > tolerance && Minimum.Probe.TryReturn(iterate, iterate.Point) && problem.Differentiate(iterate))
        {
            OfferIf(Measure(iterate), now => now.Excess < before.Excess && (now.IsWithinTolerance || !before.IsWithinTolerance));
        }

        if (!before.IsWithinTolerance && Minimum.Face.HoldsRows && double.IsFinite(iterate.Objective))
        {
            Minimum.Face.FitMultipliers(iterate, Array.ConvertAll(problem.Scales.Variables, scale => 1 / scale));
            Minimum.Face.Multipliers.CopyTo(iterate.Multipliers, 0);
            OfferIf(Measure(iterate), now => now.Excess <= before.Excess && now.Stationarity < Best.Errors.Stationarity);
        }

        void OfferIf(KktErrors now, Func<KktErrors, bool> isBetter)
        {
            if (now.IsFeasible && isBetter(now))
            {
                Best.Offer(iterate, now, now.IsWithinTolerance ? Finding.Minimum : Finding.MinimumToPrecision, Attempt);
            }
        }
    }
}
