using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts.Minima;

/// <summary>Decides whether any worthwhile decrease is left near a feasible iterate.</summary>
/// <remarks>
/// A quadratic model on the active face predicts the decrease. If the model is clearly convex and its minimum is close, that
/// settles it. Otherwise f itself is probed, along the model's step and along the directions that the model cannot vouch for.
/// </remarks>
internal sealed class MinimumCheck(
    ScaledProblem problem, IStorage storage, HessianAccess hessians, FeasibilityCheck feasibility, Clock clock, double tolerance)
{
    /// <summary>
    /// A model is trusted to this distance, relative to the variables' sizes. An inflection passes for a minimum beyond it.
    /// </summary>
    private const double TrustedLength = 1e-5;

    /// <summary>The method's own Hessian is from the iterate before, and serves if that is within this distance.</summary>
    private const double RecentLength = 3e-2;

    /// <summary>A Newton method whose next step is longer than this has not arrived, however little that step gains.</summary>
    private const double MovingLength = 1e-3;

    /// <summary>After a test has failed, the next is due when the first-order gain has fallen by this factor.</summary>
    private const double Backoff = 10;

    /// <summary>After so many failures in a run, the method is converging slowly, and a probe may well do better.</summary>
    private const int Patience = 4;

    private readonly Significance significance = new(problem, tolerance);
    private readonly double[] previous = new double[problem.VariableCount];
    private readonly double[] origin = new double[problem.VariableCount];
    private readonly double[] step = new double[problem.VariableCount];
    private double dueGain, negligible;
    private int runs, iterates, failures;
    private bool isNewton;

    /// <summary>Whether the problem is known to be convex.</summary>
    public bool IsConvex { get; set; }

    /// <summary>After a minimum is confirmed, by how much another point may be lower without refuting it.</summary>
    public double Allowance => Math.Max(significance.Allowance, negligible);

    /// <summary>In a fit the answer is x and not f, so a method that can go on is held to the tolerance in x too.</summary>
    private double NearLength => significance.Occasion == Occasion.WithinTolerance && problem.Source.Residuals is { IsFit: true }
        ? Math.Min(TrustedLength, 3 * tolerance)
        : TrustedLength;

    private ActiveFace Face => field ??= new ActiveFace(problem, storage);

    private LineProbe Probe => field ??= new LineProbe(problem, Face, feasibility, significance, clock);

    private NewtonModel Newton => field ??= new NewtonModel(problem, hessians, clock);

    private MeasuredModel Measured => field ??= new MeasuredModel(problem, storage, clock);

    /// <summary>Starts a solve.</summary>
    public void Reset()
    {
        significance.Reset();
        IsConvex = false;
        runs = 0;
    }

    public void BeginRun()
    {
        dueGain = double.PositiveInfinity;
        iterates = failures = 0;
    }

    /// <inheritdoc cref="ProgressMonitor.JoinRun"/>
    public void JoinRun(Iterate iterate, ReadOnlySpan<double> lastStep, double firstObjective)
    {
        significance.Observe(firstObjective, isFirstRun: true);
        for (int j = 0; j < previous.Length; j++)
        {
            origin[j] = previous[j] = iterate.X[j] - lastStep[j];
        }

        runs++;
        iterates++;
    }

    /// <summary>Sees each iterate of a run. True if it is within the tolerance and worth a test.</summary>
    public bool Observe(Iterate iterate, in KktErrors errors)
    {
        double[] x = iterate.X;
        for (int j = 0; j < x.Length; j++)
        {
            step[j] = x[j] - previous[j];
            previous[j] = x[j];
        }

        if (iterates++ == 0)
        {
            runs++;
            iterate.X.AsSpan().CopyTo(origin);
        }

        significance.Observe(iterate.Objective, isFirstRun: runs == 1);

        // The user's start may be a solution already, though f has not varied yet. From any later start the method takes a step first.
        return iterates == 1 ? runs == 1 && errors.IsWithinTolerance : errors.Gain < dueGain && IsStationary(iterate, errors);
    }

    /// <inheritdoc cref="Significance.IsStationary"/>
    public bool IsStationary(Iterate iterate, in KktErrors errors) => significance.IsStationary(iterate, errors);

    /// <summary>Whether the iterate is a local minimum. If it is not, <paramref name="better"/> may receive a lower point.</summary>
    public bool Confirms(Iterate iterate, in KktErrors errors, Occasion occasion, IStepMatrix? curvature, BetterPoint better)
    {
        isNewton = curvature is { IsExact: true };
        significance.Calibrate(iterate, errors, occasion, isNewton);
        negligible = 0;
        if (errors.Gain <= significance.Least && (IsConvex || IsLinear(iterate)) && (storage.IsDense || errors.Gain <= significance.Gap))
        {
            return true;
        }

        // With sparse storage a model costs more than the iterations that would close the gap, and a convex problem needs none.
        bool isGapEnough = IsConvex && !storage.IsDense;
        if (isGapEnough && errors.IsWithinTolerance && errors.Gain <= significance.Gap)
        {
            return true;
        }

        if (isGapEnough && occasion != Occasion.Rest && failures++ < Patience)
        {
            return false;
        }

        Face.Identify(iterate, errors.Slope, significance);
        if (IsConfirmedByMethod(curvature) || IsConfirmedByModel(iterate, errors, better))
        {
            return true;
        }

        dueGain = occasion == Occasion.WithinTolerance ? errors.Gain / Backoff : dueGain;
        failures++;
        return false;
    }

    /// <summary>Writes least-squares multipliers for an iterate that has just been confirmed. False if there are none to fit.</summary>
    public bool TryFitMultipliers(Iterate iterate, in KktErrors errors, Span<double> into)
    {
        Face.Identify(iterate, errors.Slope, significance);
        bool isPossible = Face.HoldsRows && storage.HasRoomForKktSystem;
        if (isPossible)
        {
            Face.FitMultipliers(iterate.Jacobian, into);
        }

        return isPossible;
    }

    /// <summary>Whether f and every row with a multiplier are linear. A stationary point is then the least of all feasible ones.</summary>
    private bool IsLinear(Iterate iterate)
    {
        bool isLinear = problem.Source.IsObjectiveLinear;
        for (int i = 0; i < problem.ConstraintCount && isLinear; i++)
        {
            isLinear = iterate.Multipliers[i] == 0 || problem.Source.IsLinear(i);
        }

        return isLinear;
    }

    /// <summary>The usual end of a Newton method: its last factorization shows that the next step would gain nothing.</summary>
    private bool IsConfirmedByMethod(IStepMatrix? curvature)
    {
        if (curvature is null || iterates == 1 || Face.HasWeakConstraints || Face.Length(step) > RecentLength)
        {
            return false;
        }

        Face.Residual.AsSpan().CopyTo(step);
        if (!curvature.TrySolveNewton(step))
        {
            return false;
        }

        var prediction = new Prediction(Vectors.Dot(Face.Residual, step) / 2, Face.Length(step), 0, IsDefinite: true);
        return prediction.Length <= NearLength && IsNegligible(prediction, errors: default);
    }

    private bool IsConfirmedByModel(Iterate iterate, in KktErrors errors, BetterPoint better)
    {
        bool isLevel = IsStationary(iterate, errors) && !Face.HasFalseContact;
        if (!storage.HasRoomForKktSystem)
        {
            return isLevel;
        }

        ILocalModel model = hessians.IsExact(iterate, byDefault: true) ? Newton : Measured;
        Prediction prediction = model.Fit(iterate, Face, significance);
        bool isNegligible = IsNegligible(prediction, errors);
        if (!isLevel && significance.Occasion != Occasion.Pause)
        {
            // Curvature turns a decrease that is mere noise into a gradient of this size. A larger one shows poor multipliers.
            double explained = Math.Sqrt(2 * prediction.Stiffness * Math.Max(significance.Noise, negligible)) * problem.VariableCount;
            isNegligible &= errors.Gain <= Backoff * explained + significance.Allowance;
        }

        if (isNegligible && (IsConvex || prediction.IsDefinite) && prediction.Length <= NearLength)
        {
            return true;
        }

        bool mayGoOn = significance.Occasion != Occasion.Rest && failures < Patience;
        bool isStillMoving = prediction.IsDefinite && (NearLength < TrustedLength || (isNewton && prediction.Length > MovingLength));
        if (mayGoOn && (isNegligible ? isStillMoving : prediction.IsDefinite || !isLevel))
        {
            return false;
        }

        if (FindsLowerPoint(iterate, model, isNegligible, isThorough: !isNegligible || !(IsConvex || prediction.IsDefinite)))
        {
            better.Set(Probe.Found);
            return false;
        }

        // A model can promise what f does not deliver. With no lower point found, the first-order conditions then decide.
        bool isPromising = (prediction.IsDefinite || problem.IsApproximate) && prediction.Decrease > Allowance;
        if (!isNegligible && model is MeasuredModel && storage.IsDense && problem.Source.Residuals is not null)
        {
            // In a narrow, curved valley the values of f mislead, and the Jacobian of the residuals does not.
            isNegligible = IsNegligible(Newton.Fit(iterate, Face, significance), errors);
        }

        return !clock.HasExpired && (isNegligible || (isLevel && !isPromising) || errors.Gain <= significance.Least);
    }

    /// <summary>Whether a prediction, with the closing of the face's gap, is not worthwhile.</summary>
    private bool IsNegligible(in Prediction prediction, in KktErrors errors)
    {
        // A prediction can be short by a factor of 2, as for a high power of x.
        const double Margin = 4;
        bool isNegligible = !significance.IsWorthClosing(Face.Gap.Change, Face.Gap.Length)
            && (!significance.IsWorthwhile(prediction.Decrease, prediction.Length) || significance.IsSingularZero(prediction, errors));
        negligible = isNegligible ? Margin * (prediction.Decrease + Face.Gap.Change) : 0;
        return isNegligible;
    }

    private bool FindsLowerPoint(Iterate iterate, ILocalModel model, bool isNegligible, bool isThorough)
    {
        double least = Math.Max(significance.Least, negligible);
        return Probe.Along(iterate, model.Step, least)
            || (isThorough && (Probe.BothWays(iterate, model.SoftDirection, least)
                || Probe.AlongVariables(iterate, least, includesSteepest: !isNegligible)
                || Probe.Towards(iterate, origin, least)));
    }
}
