using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts.Minima;

/// <summary>Measures the evidence that the <see cref="MinimumRules"/> ask for, the cheapest first.</summary>
internal sealed class MinimumCheck(
    ScaledProblem problem, IStorage storage, HessianAccess hessians, FeasibilityCheck feasibility, Clock clock, double tolerance)
{
    /// <summary>The method's own Hessian is from the iterate before, and serves if x and y have changed by no more than this.</summary>
    private const double RecentLength = 3e-2;

    /// <summary>After a failed test, the next is due when the gain has fallen by this factor. After a few, a probe may do better.</summary>
    private const double Backoff = 10, Patience = 4;

    /// <summary>The rounding in f, relative to its terms; and the most that noise may be, relative to f or its fall.</summary>
    private const double Rounding = 8 * Vectors.Epsilon, LoudestNoise = 1e-2;

    private readonly double[] previous = new double[problem.VariableCount], step = new double[problem.VariableCount];
    private readonly double[] lastMultipliers = new double[problem.ConstraintCount];
    private MinimumEvidence evidence;
    private double multiplierChange, dueGain, highest, lowest, saddle;
    private int runs, iterates, failures;

    /// <summary>Whether the problem is known to be convex.</summary>
    public bool IsConvex { get; set; }

    /// <inheritdoc cref="ProgressMonitor.IsFollowingPath"/>
    public bool IsFollowingPath { get; set; }

    /// <summary>After a minimum is confirmed, by how much another point may be lower without refuting it.</summary>
    public double Allowance => Math.Max(evidence.Allowance(), Negligible);

    /// <summary>Whether the last test found negative curvature.</summary>
    public bool CurvesDown => evidence.Model?.Shape == Shape.Indefinite;

    /// <summary>The step to the iterate, until that is tested; or none, for the first of a run.</summary>
    public ReadOnlySpan<double> LastStep => iterates > 1 ? step : [];

    public ActiveFace Face => field ??= new ActiveFace(problem, storage);

    public LineProbe Probe => field ??= new LineProbe(problem, Face, feasibility, clock);

    /// <summary>What a spent model has let pass. Its prediction can be short by a factor of 2, as for a high power of x.</summary>
    private double Negligible => evidence.Model is { } model && evidence.IsSpent(model) ? 4 * (model.Decrease + evidence.Gap.Change) : 0;

    private NewtonModel Newton => field ??= new NewtonModel(problem, hessians, Face, clock);

    private MeasuredModel Measured => field ??= new MeasuredModel(problem, storage, Face, clock);

    /// <summary>Starts a solve.</summary>
    public void Reset() =>
        (highest, lowest, saddle, IsConvex, runs) = (double.NegativeInfinity, double.PositiveInfinity, double.NaN, false, 0);

    public void BeginRun() => (dueGain, iterates, failures, runs) = (double.PositiveInfinity, 0, 0, runs + 1);

    /// <inheritdoc cref="ProgressMonitor.JoinRun"/>
    public void JoinRun(Iterate iterate, double firstObjective)
    {
        iterate.X.CopyTo(previous, 0);
        iterate.Multipliers.CopyTo(lastMultipliers, 0);
        (highest, iterates) = (firstObjective / Math.Abs(problem.Scales.Objective), 1);
    }

    /// <summary>Sees each iterate of a run. True if it is within the tolerance and worth a test.</summary>
    public bool Observe(Iterate iterate, in KktErrors errors)
    {
        for (int j = 0; j < previous.Length; j++)
        {
            (step[j], previous[j]) = (iterate.X[j] - previous[j], iterate.X[j]);
        }

        multiplierChange = 0;
        for (int i = 0; i < lastMultipliers.Length; i++)
        {
            double change = iterate.Multipliers[i] - lastMultipliers[i];
            bool counts = errors.IsWithinTolerance && !problem.Source.IsLinear(i);
            multiplierChange += counts ? Math.Abs(change) * iterate.Jacobian.RowNorms[i] : 0;
            lastMultipliers[i] = iterate.Multipliers[i];
        }

        // Only the first run sets the highest f. A restart's large f would loosen the tolerance.
        double value = iterate.Objective / Math.Abs(problem.Scales.Objective);
        (highest, lowest) = (runs == 1 ? Math.Max(highest, value) : highest, Math.Min(lowest, value));

        // The user's start may be a solution already. From any later start the method takes a step first.
        return ++iterates == 1 ? runs == 1 && errors.IsWithinTolerance
            : errors.IsWithinTolerance && errors.Gain < dueGain && Outline(iterate, errors).IsStationary();
    }

    /// <summary>The evidence that costs no evaluation.</summary>
    public MinimumEvidence Outline(Iterate iterate, in KktErrors errors)
    {
        double scale = Math.Abs(problem.Scales.Objective), terms = Vectors.AbsoluteDot(iterate.Gradient, iterate.X), rowTerms = 0;
        for (int i = 0; i < iterate.Multipliers.Length; i++)
        {
            rowTerms += iterate.Multipliers[i] == 0 ? 0
                : Math.Abs(iterate.Multipliers[i]) * iterate.Jacobian.AbsoluteRowProduct(i, iterate.X);
        }

        // Where x tends to 0, the rounding in ∇f − Jᵀy does not.
        double objective = Math.Abs(iterate.Objective), balanced = Vectors.AreAll(iterate.Multipliers, 0) ? 0 : errors.Slope;
        double variation = Math.Max((highest - lowest) * scale, terms), fall = Math.Min(scale, highest * scale - iterate.Objective);
        double noise = Rounding * (objective + terms + rowTerms + balanced);
        return new(errors, tolerance, objective, variation, fall, rowTerms) { Noise = noise };
    }

    /// <summary>
    /// Tests an iterate. If it is no minimum, says what the probes saw; a lower point is then in the <see cref="Probe"/>.
    /// </summary>
    public (bool IsMinimum, Sighting Sighting) Test(
        Iterate iterate, in KktErrors errors, Occasion occasion, IStepMatrix? matrix, bool mayLeave)
    {
        evidence = Outline(iterate, errors);
        (evidence.Occasion, evidence.CanGoOn) = (occasion, occasion != Occasion.Rest && failures < Patience);
        (evidence.IsOnPath, evidence.IsNewton) = (IsFollowingPath, matrix is { IsExact: true });
        evidence.IsConvex = IsConvex || (problem.Source.IsObjectiveLinear && problem.AreLinear(iterate.Multipliers));
        evidence.IsFit = problem.Source.Residuals is { IsFit: true };
        if (occasion != Occasion.WithinTolerance || problem.IsApproximate)
        {
            double loudest = LoudestNoise * Math.Max(evidence.Objective, evidence.Fall);
            evidence.Noise = Math.Max(evidence.Noise, Math.Min(loudest, Probe.MeasureNoise(iterate.Point, iterate.Multipliers)));
        }

        LocalModel? model = null;
        Decision decision = MinimumRules.Decide(evidence);
        if (decision == Decision.NeedsModel)
        {
            evidence.Gap = Face.Identify(iterate, evidence);
            if (!evidence.IsStationary() && storage.HasRoomForKktSystem)
            {
                // The Lagrangian's curvature is only as good as its multipliers.
                Face.FitMultipliers(iterate, Face.Sizes);
            }

            evidence.Model = PredictByMethod(iterate, matrix);
            if ((decision = MinimumRules.Decide(evidence)) != Decision.Minimum)
            {
                model = !storage.HasRoomForKktSystem ? null : hessians.IsExact(iterate, byDefault: true) ? Newton : Measured;
                evidence.Model = model?.Fit(iterate, evidence) ?? Prediction.Unknown;
                decision = MinimumRules.Decide(evidence);
            }
        }

        if (decision == Decision.NeedsProbes)
        {
            Sighting seen = model is null ? Sighting.Nothing
                : Probe.Survey(iterate, model, evidence, Math.Max(evidence.Least(), Negligible));

            double scale = Math.Abs(problem.Scales.Objective), level = tolerance * errors.Slope / scale;
            (evidence.HasWeakConstraints, evidence.MayLeave) = (Face.HasWeakConstraints, mayLeave);
            evidence.IsUnmoved = iterates > 1 && highest - lowest <= level;
            evidence.IsLevelWithSaddle = Math.Abs(iterate.Objective / scale - saddle) <= level;
            evidence.Sighting = evidence.Interpret(seen);
            saddle = evidence is { Sighting: Sighting.Saddle, IsUnmoved: true } ? iterate.Objective / scale : saddle;
            decision = clock.HasExpired ? Decision.NoMinimum : MinimumRules.Decide(evidence);
        }

        dueGain = occasion == Occasion.WithinTolerance && model is not null ? errors.Gain / Backoff : dueGain;
        failures++;
        return (decision == Decision.Minimum, evidence.Sighting);
    }

    /// <summary>The usual end of a Newton method: its last factorization serves as the model.</summary>
    private Prediction? PredictByMethod(Iterate iterate, IStepMatrix? matrix)
    {
        if (matrix is null || iterates == 1 || Face.HasWeakConstraints || Face.Span(step) > RecentLength
            || multiplierChange > RecentLength * Vectors.AbsoluteDot(iterate.Multipliers, iterate.Jacobian.RowNorms))
        {
            return null;
        }

        Face.Residual.CopyTo(step, 0);
        return matrix.TrySolveNewton(step) ? new(Vectors.Dot(Face.Residual, step) / 2, Face.Length(step), Shape.Definite) : null;
    }
}
