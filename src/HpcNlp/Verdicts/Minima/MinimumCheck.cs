using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.Storage;

namespace HpcNlp.Verdicts.Minima;

/// <summary>
/// The test for a minimum of docs/statuses.md, for a feasible point. Nothing is optimal until the backward error or values of f show
/// it. A model only supplies directions and curvature, and can only speak against a point.
/// </summary>
internal sealed class MinimumCheck(
    ScaledProblem problem, IStorage storage, HessianAccess hessians, FeasibilityCheck feasibility, Clock clock, double tolerance)
{
    /// <summary>The most unbalanced variables that get a ladder of their own; and how many of the flattest ones get one.</summary>
    private const int MostUnbalanced = 100, MostFlat = 4;

    /// <summary>How far a level f is followed, relative to the sizes: along one variable, and along a combination of them.</summary>
    private const double LoneReach = 100, JointReach = 10;

    private readonly BackwardError error = new(problem.VariableCount);
    private readonly double[] direction = new double[problem.VariableCount];
    private Accuracy accuracy;
    private bool hasMeasuredTerms;

    public ActiveFace Face => field ??= new ActiveFace(problem, storage);

    private Point Nearby => field ??= new Point(problem.VariableCount, problem.ConstraintCount);

    private double[] RowWeights => field ??= new double[problem.ConstraintCount];

    private ResidualProbe Probe => field ??= new ResidualProbe(problem, storage);

    private Ladder Ladder => field ??= new Ladder(problem, Face, feasibility, clock);

    private NewtonModel Newton => field ??= new NewtonModel(problem, hessians, Face, clock);

    private MeasuredModel Measured => field ??= new MeasuredModel(problem, storage, Face, clock);

    /// <summary>What is negligible at an iterate, as far as that is known without an evaluation.</summary>
    public Accuracy AccuracyAt(Iterate iterate) => new(
        tolerance, Math.Abs(iterate.Objective), Vectors.AbsoluteDot(iterate.Gradient, iterate.X), iterate.RowTerms(), Math.Abs(problem.Scales.Objective));

    public bool IsNearZero(Iterate iterate) => Math.Abs(iterate.Objective) <= tolerance * Math.Abs(problem.Scales.Objective);

    /// <summary>Tests a feasible iterate.</summary>
    public Judgement Test(Iterate iterate, in KktErrors errors, in Occasion occasion)
    {
        (accuracy, hasMeasuredTerms) = (AccuracyAt(iterate), false);
        bool isStationary = errors.IsWithinTolerance
            && errors.Gain <= BackwardError.Latitude * tolerance * Math.Max(Math.Max(accuracy.Objective, errors.Slope), accuracy.RowTerms);
        if (accuracy.IsLostInRows)
        {
            // Such multipliers excuse nothing, and serve only if they balance ∇f as it is.
            accuracy = new Accuracy(tolerance, accuracy.Objective, accuracy.Terms, RowTerms: 0, accuracy.One);
            if (!errors.IsWithinTolerance)
            {
                return default;
            }
        }

        accuracy = accuracy with { IsStationary = isStationary };
        if (!errors.IsWithinTolerance || !occasion.MayWait || problem.IsApproximate)
        {
            accuracy = accuracy.WithNoise(problem.MeasureNoise(iterate.Point, iterate.Multipliers), isRounding: problem.Source.HasOwnDerivatives);
        }

        // In a convex problem the backward error is the whole test.
        bool isConvex = occasion.IsConvex || (problem.Source.IsObjectiveLinear && problem.AreLinear(iterate.Multipliers));
        if (isConvex && errors.IsWithinTolerance && IsBalancedWithoutModel(iterate))
        {
            return Conclude(Finding.Minimum);
        }

        if (isConvex && occasion is { MayWait: true, IsOnPath: true })
        {
            return default;
        }

        Face.Identify(iterate, errors, accuracy);
        if (!isStationary && storage.HasRoomForKktSystem)
        {
            // The Lagrangian's curvature is only as good as its multipliers.
            Face.FitMultipliers(iterate, Face.Sizes);
        }

        if (Predict(occasion.Matrix) is { } recent && Weigh(iterate, recent) && recent.IsSettled(occasion.LastLength) && !IsWorthWaiting(recent, occasion)
            && IsBalanced(iterate, errors.IsWithinTolerance ? direction : []))
        {
            return Conclude(Finding.Minimum);
        }

        return storage.HasRoomForKktSystem ? TestWithModel(iterate, errors, occasion, isConvex) : default;
    }

    private Judgement TestWithModel(Iterate iterate, in KktErrors errors, in Occasion occasion, bool isConvex)
    {
        LocalModel model = hessians.IsExact(iterate, byDefault: true) ? Newton : Measured;
        Prediction prediction = model.Fit(iterate, accuracy, errors.IsWithinTolerance && occasion.MayWait && (accuracy.IsStationary || IsNearZero(iterate)));
        bool isSpent = Weigh(iterate, prediction), isDefinite = prediction.Shape == Shape.Definite;
        if (occasion.MayWait && (isDefinite ? !isSpent || IsWorthWaiting(prediction, occasion) : !isSpent && !accuracy.IsStationary))
        {
            return Conclude(Finding.None);
        }

        // A flat model can promise what f does not deliver, and one that curves down proves nothing by itself.
        bool mayBeMinimum = accuracy.IsStationary || (errors.IsWithinTolerance && accuracy.HasVanished)
            ? isSpent || (!isDefinite && Face.Gap <= accuracy.NegligibleGap)
            : isSpent && prediction.Shape <= Shape.Flat;

        // Beside the floor of a curved valley a model promises too little. A fit has not arrived while x moves and f can tell.
        mayBeMinimum &= !(IsFit && isDefinite && !prediction.IsShort && prediction.Decrease > 10 * accuracy.Noise && !accuracy.HasVanished);
        bool hasCurvature = isDefinite || (isConvex && isSpent);
        bool isBalanced = mayBeMinimum && IsBalanced(iterate, isDefinite && model == Newton && errors.IsWithinTolerance ? model.Step : []);
        bool isStrained = !accuracy.IsStationary && !accuracy.HasVanished && !(isDefinite && errors.IsWithinTolerance);
        if (isBalanced && !isStrained && hasCurvature && (model == Newton && !isConvex ? prediction.IsSettled(occasion.LastLength) : prediction.IsShort))
        {
            return Conclude(Finding.Minimum);
        }

        MeasureTerms(iterate);
        Outcome outcome = Ladder.Follow(iterate, model.Step, accuracy, Face.Span(model.Step), isSpent ? JointReach : double.PositiveInfinity);
        outcome = outcome == Outcome.Blocked || (isBalanced && outcome is (Outcome.Falls or Outcome.CutOff)) || (isConvex && outcome == Outcome.Plateau) ? Outcome.Closed : outcome;
        outcome = outcome != Outcome.LowerPoint && isStrained ? Max(outcome, FollowRadius(iterate)) : outcome;
        outcome = mayBeMinimum && !isBalanced ? FollowUnbalanced(iterate, outcome) : outcome;
        outcome = hasCurvature && mayBeMinimum ? outcome : FollowFlatDirections(iterate, model, outcome, alsoSteepest: !isSpent);
        Finding finding = outcome switch
        {
            Outcome.Closed or Outcome.Saddle when mayBeMinimum && (isBalanced || error.Gap + Face.Gap <= 2 * accuracy.NegligibleGap) && !clock.HasExpired => Finding.Minimum,
            Outcome.Plateau => Finding.Plateau,
            Outcome.CutOff when !occasion.MayWait => Finding.Edge,
            _ => Finding.None,
        };
        return Conclude(finding) with
        {
            Better = outcome == Outcome.LowerPoint ? Ladder.Lowest : null,
            Shape = prediction.Shape,
            MayBeSaddle = (prediction.Shape == Shape.Indefinite && Face.HasWeakConstraints) || (outcome == Outcome.Saddle && occasion.IsUnmoved),
        };
    }

    private bool IsFit => problem.Source.Residuals is { IsFit: true };

    private Judgement Conclude(Finding finding) => new(finding, accuracy.Negligible) { HasUsedModel = true };

    /// <summary>The usual end of a Newton method: its last factorization serves as the model. The step is left in the direction.</summary>
    private Prediction? Predict(IStepMatrix? matrix)
    {
        Face.Residual.CopyTo(direction, 0);
        return matrix is not null && !Face.HasWeakConstraints && matrix.TrySolveNewton(direction)
            ? new(Vectors.Dot(Face.Residual, direction) / 2, Face.Length(direction), Shape.Definite)
            : null;
    }

    /// <summary>True if a model's step and the gap to the face are negligible.</summary>
    private bool Weigh(Iterate iterate, in Prediction prediction)
    {
        if (prediction.Decrease + Face.Gap > accuracy.Goal)
        {
            MeasureTerms(iterate);
        }

        return prediction.Decrease <= accuracy.Negligible && Face.Gap <= accuracy.NegligibleGap;
    }

    /// <summary>At a minimum the gradient hides how much f owes to x. Where that decides what is negligible, one value shows it.</summary>
    private void MeasureTerms(Iterate iterate)
    {
        const double Move = 1e-3;
        if (!hasMeasuredTerms && (accuracy.Size < accuracy.Objective || (IsNearZero(iterate) && !accuracy.HasVanished)))
        {
            for (int j = 0; j < direction.Length; j++)
            {
                Nearby.X[j] = iterate.X[j] * (1 + Move * Scatter.At(4, j));
            }

            double change = problem.Evaluate(Nearby) ? Nearby.Objective - iterate.Objective : 0;
            for (int j = 0; j < direction.Length; j++)
            {
                change -= iterate.Gradient[j] * (Nearby.X[j] - iterate.X[j]);
            }

            accuracy = accuracy with { Terms = Math.Max(accuracy.Terms, (Math.Abs(change) - accuracy.Noise) / (Move * Move)) };
            hasMeasuredTerms = true;
        }
    }

    private bool IsWorthWaiting(in Prediction prediction, in Occasion occasion) =>
        occasion.MayWait && prediction.IsWorthAStep(Face.Gap, accuracy, occasion.IsNewton, IsFit);

    /// <summary>With no model to see along a valley, the residuals must also be negligible over the size of x itself.</summary>
    private bool IsBalancedWithoutModel(Iterate iterate) =>
        Measure(iterate, iterate.Multipliers, []) + error.Slope <= Math.Max(accuracy.Negligible / 10, accuracy.Noise)
        && Balances(iterate, iterate.Multipliers);

    /// <summary>Any multipliers will do as a proof. Those of the face lack the slight ones, which may be error or may be needed.</summary>
    private bool IsBalanced(Iterate iterate, ReadOnlySpan<double> newtonStep) =>
        (!Face.Multipliers.SequenceEqual(iterate.Multipliers) && Passes(iterate, iterate.Multipliers, [])) || Passes(iterate, Face.Multipliers, newtonStep);

    private bool Passes(Iterate iterate, ReadOnlySpan<double> multipliers, ReadOnlySpan<double> newtonStep) =>
        Measure(iterate, multipliers, newtonStep) <= accuracy.NegligibleGap && Balances(iterate, multipliers);

    /// <summary>Sorts the variables, and returns the gap: Σ |multiplier| · slack over the rows and the bounds.</summary>
    private double Measure(Iterate iterate, ReadOnlySpan<double> multipliers, ReadOnlySpan<double> newtonStep)
    {
        iterate.LagrangianGradient(multipliers, error.Residual);
        Array.Clear(error.Terms);
        Vectors.AddAbsolute(1, iterate.Gradient, error.Terms);
        if (accuracy.RowTerms > 0 || iterate.RowTerms() == 0)
        {
            iterate.Jacobian.AddAbsoluteTransposedProduct(multipliers, error.Terms);
        }

        error.Measure(iterate.X, problem.Lower, problem.Upper, accuracy, newtonStep);
        double gap = error.Gap;
        for (int i = 0; i < multipliers.Length; i++)
        {
            gap += multipliers[i] == 0 ? 0 : Math.Abs(multipliers[i] * (iterate.Constraints[i] - problem.SideFor(i, multipliers[i])));
        }

        return gap;
    }

    /// <summary>
    /// Rounding leaves dust in a gradient whose terms cancel, and in a multiplier that should be 0. Such a residual is negligible even
    /// over a move that changes one of the variable's rows by all its size.
    /// </summary>
    private void IgnoreDust(Iterate iterate)
    {
        const double ShareOfTerms = 1e-4;
        problem.WriteSizes(iterate.X, error.Terms);
        for (int i = 0; i < problem.ConstraintCount; i++)
        {
            double size = Math.Max(Math.Abs(iterate.Constraints[i]), ShareOfTerms * iterate.Jacobian.AbsoluteRowProduct(i, error.Terms));
            RowWeights[i] = 1 / Math.Max(size, problem.Scales.Rows[i]);
        }

        Array.Clear(error.Terms);
        iterate.Jacobian.AddAbsoluteTransposedProduct(RowWeights, error.Terms);
        error.Unbalanced.RemoveAll(j => Math.Abs(error.Residual[j]) <= Ladder.DustMargin * accuracy.Negligible * error.Terms[j]);
    }

    private bool Balances(Iterate iterate, ReadOnlySpan<double> multipliers)
    {
        if (error.Unbalanced.Count > 0 && problem.ConstraintCount > 0)
        {
            IgnoreDust(iterate);
        }

        if (error.Unbalanced.Count > 0 && !(problem.Source.IsObjectiveLinear && problem.AreLinear(multipliers)))
        {
            Probe.Run(iterate, multipliers, error, accuracy);
        }

        return error.Unbalanced.Count == 0;
    }

    /// <summary>Values of f must answer for each variable that the backward error has not.</summary>
    private Outcome FollowUnbalanced(Iterate iterate, Outcome outcome)
    {
        var steepestFirst = error.Unbalanced.OrderByDescending(j => Math.Abs(error.Residual[j]) * Face.Sizes[j]);
        foreach (int j in steepestFirst.Take(MostUnbalanced).TakeWhile(_ => outcome != Outcome.LowerPoint))
        {
            outcome = Max(outcome, FollowVariable(iterate, j, double.PositiveInfinity));
        }

        return Max(outcome, error.Unbalanced.Count > MostUnbalanced ? Outcome.Blocked : Outcome.Closed);
    }

    /// <summary>Looks for a saddle, an inflection or a plateau, which no local model tells from a minimum.</summary>
    private Outcome FollowFlatDirections(Iterate iterate, LocalModel model, Outcome outcome, bool alsoSteepest)
    {
        See(() => Ladder.Follow(iterate, model.SoftDirection, accuracy, model.SoftDistance, JointReach));

        // This line leaves all weak bounds at once.
        for (int j = 0; j < direction.Length; j++)
        {
            direction[j] = Face.Sizes[j] * Face.WeakSide(j) * Math.Abs(Scatter.At(2, j));
        }

        See(() => FollowProjection(iterate, JointReach));
        int[] free = [.. Enumerable.Range(0, direction.Length).Where(Face.IsFree).OrderBy(j => Math.Abs(Face.Residual[j]) * Face.Sizes[j])];
        foreach (int j in free.Take(MostFlat).Union(free.TakeLast(alsoSteepest ? MostFlat : 0)))
        {
            See(() => FollowVariable(iterate, j, LoneReach));
        }

        return outcome;

        void See(Func<Outcome> follow) =>
            outcome = outcome != Outcome.LowerPoint && follow() is not (Outcome.Blocked or Outcome.CutOff) and var seen ? Max(outcome, seen == Outcome.Falls ? Outcome.Saddle : seen) : outcome;
    }

    /// <summary>A valley can be so narrow that no model sees it. If it has led x far out, it runs along x itself.</summary>
    private Outcome FollowRadius(Iterate iterate)
    {
        for (int j = 0; j < direction.Length; j++)
        {
            direction[j] = Face.IsFree(j) ? iterate.X[j] : 0;
        }

        return FollowProjection(iterate, JointReach) is (Outcome.LowerPoint or Outcome.Falls) and var seen ? seen : Outcome.Closed;
    }

    private Outcome FollowVariable(Iterate iterate, int variable, double reach)
    {
        Array.Clear(direction);
        direction[variable] = Face.IsFree(variable) ? Face.Sizes[variable] : 0;
        return FollowProjection(iterate, reach);
    }

    private Outcome FollowProjection(Iterate iterate, double reach)
    {
        const double Vanished = 1e-6;
        Face.Project(iterate.Jacobian, direction);
        return Face.Span(direction) > Vanished ? Ladder.Follow(iterate, direction, accuracy, 1, reach) : Outcome.Closed;
    }

    private static Outcome Max(Outcome first, Outcome second) => first > second ? first : second;
}
