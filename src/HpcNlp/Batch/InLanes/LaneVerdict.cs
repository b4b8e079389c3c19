using System.Numerics;
using HpcNlp.Modeling;
using HpcNlp.Solving;
using HpcNlp.Subproblems.InLanes;
using HpcNlp.Verdicts;
using HpcNlp.Verdicts.Minima;
using static System.Numerics.Vector;
using static HpcNlp.Support.LaneLoops;
using Mask = System.Numerics.Vector<long>;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Batch.InLanes;

/// <summary>Forms the sums of the test for a minimum in all the lanes at once, and puts each lane that is due to the usual rules.</summary>
/// <remarks>It proves only a strict minimum, where the backward error is enough. Any other point is left to an ordinary solve.</remarks>
internal sealed class LaneVerdict(ModelProblem problem, LaneModel model, LaneStepQp qp, (V[] Lower, V[] Upper) sides, SolverOptions options)
{
    /// <summary>A side whose force is below this fraction of the slope of f may hide a saddle.</summary>
    private const double Weak = 1e-6;

    /// <summary>The Hessian serves if its multipliers are within this fraction of the new ones.</summary>
    private const double Recent = 1e-4;

    private const double Rounding = 4 * Vectors.Epsilon;

    private readonly int n = problem.VariableCount, m = problem.ConstraintCount;
    private readonly bool isFit = problem.Residuals is { IsFit: true };
    private readonly LaneCovariance? covariance = model.Sums is [var (sum, _)]
        && problem.Tape.Objective is { Terms.Length: 1, Products: [] }
        ? new LaneCovariance(problem, model)
        : null;

    /// <summary>g − Aᵀy at the free variables; z, which is that at the held ones; and |g| + |A|ᵀ|y|.</summary>
    private readonly V[] residual = new V[problem.VariableCount], boundMultipliers = new V[problem.VariableCount];
    private readonly V[] terms = new V[problem.VariableCount];

    /// <summary>The last point that was measured, and its residual. The move from there serves the backward error as a probe.</summary>
    private readonly V[] lastX = new V[problem.VariableCount], lastResidual = new V[problem.VariableCount];

    /// <summary>For each row: by how much it is beyond a side, that side, and its terms.</summary>
    private readonly (V Excess, V Side, V Terms)[] rows = new (V, V, V)[problem.ConstraintCount];
    private readonly BackwardError error = new(problem.VariableCount);
    private readonly double tolerance = Math.Min(options.Tolerance, Examiner.DefaultTolerance);
    private V violation, excess, stationarity, lowest, latest;

    /// <summary>Whether the exact Hessian is to be had.</summary>
    public bool MayProve { get; } = Array.TrueForAll(model.Sums, part => part.Sum.HasExactHessian);

    public void Begin()
    {
        lowest = new V(double.PositiveInfinity);
        Array.Fill(lastX, lowest);
    }

    /// <summary>Whether no feasible point that a lane has accepted is clearly lower than its last.</summary>
    public bool IsLowest(int lane) => !(latest[lane] - lowest[lane] > tolerance * Math.Abs(latest[lane]));

    /// <summary>Returns the lanes that are at a minimum.</summary>
    /// <param name="isAccepted">The lanes that are at a new iterate.</param>
    /// <param name="isModelled">Those among them whose subproblem is solved, with the exact Hessian.</param>
    /// <param name="earlier">The multipliers in that Hessian.</param>
    /// <param name="lastLength">The relative length of the step that has led here.</param>
    public Mask Judge(Mask isAccepted, Mask isModelled, V[] earlier, V lastLength)
    {
        Mask isFeasible = MeasureRows();
        latest = ConditionalSelect(isAccepted, model.Objective, latest);
        lowest = ConditionalSelect(isAccepted & isFeasible & LessThanOrEqual(excess, Rounding * V.One), Min(lowest, latest), lowest);
        Mask isDue = isModelled & isFeasible & Vector.Equals(qp.Shift, V.Zero);
        if (isDue == Mask.Zero)
        {
            return isDue;
        }

        Mask isMeasured = isDue;
        var (slope, length) = MeasureVariables(ref isDue);
        var (gap, rowTerms) = MeasureSides(ref isDue, earlier, slope);
        isDue &= LessThanOrEqual(stationarity, new V(tolerance));
        V objectiveTerms = AbsoluteDot(qp.Gradient, model.X), decrease = Abs(Dot(residual, qp.Step)) / 2;
        Mask isMinimum = Mask.Zero;
        for (int lane = 0; lane < V.Count && isDue != Mask.Zero; lane++)
        {
            // A step of some relative length that gains so much shows at least this curvature xᵀHx.
            double curvature = decrease[lane] > 0 ? decrease[lane] / length[lane] / length[lane] : 0;
            var accuracy = new Accuracy(tolerance, Math.Abs(latest[lane]), objectiveTerms[lane] + curvature, rowTerms[lane], One: 1);
            var prediction = new Prediction(decrease[lane], length[lane], Shape.Definite);
            bool isProven = isDue[lane] != 0 && prediction.IsSettled(lastLength[lane])
                && !prediction.IsWorthAStep(gap[lane], accuracy, isNewton: true, isFit)
                && IsLowest(lane) && AreRowsMet(lane) && IsBalanced(lane, accuracy);
            isMinimum = isMinimum.WithElement(lane, isProven ? -1 : 0);
        }

        for (int j = 0; j < n; j++)
        {
            lastX[j] = ConditionalSelect(isMeasured, model.X[j], lastX[j]);
            lastResidual[j] = ConditionalSelect(isMeasured, residual[j], lastResidual[j]);
        }

        if (isMinimum != Mask.Zero)
        {
            covariance?.Compute(qp);
        }

        return isMinimum;
    }

    /// <summary>The result of a lane that has just been judged a minimum.</summary>
    public SolveResult Describe(int lane, double sense, int iterations, int evaluations) => Results.Proven(
        sense * latest[lane], (Take(model.X, lane), Take(model.Constraints, lane)),
        (Take(qp.Multipliers, lane, sense), Take(boundMultipliers, lane, sense)), (violation[lane], stationarity[lane]),
        (iterations, evaluations), covariance?.Report(lane));

    private bool AreRowsMet(int lane)
    {
        int i = 0;
        while (i < m && FeasibilityCheck.IsMet(rows[i].Excess[lane], rows[i].Side[lane], rows[i].Terms[lane], one: 1, tolerance))
        {
            i++;
        }

        return i == m;
    }

    private bool IsBalanced(int lane, in Accuracy accuracy)
    {
        Span<double> x = stackalloc double[n], lower = stackalloc double[n], upper = stackalloc double[n], step = stackalloc double[n];
        for (int j = 0; j < n; j++)
        {
            (x[j], lower[j], upper[j], step[j]) = (model.X[j][lane], sides.Lower[j][lane], sides.Upper[j][lane], qp.Step[j][lane]);
            (error.Residual[j], error.Terms[j]) = (residual[j][lane], terms[j][lane]);
        }

        error.Measure(x, lower, upper, accuracy, step);
        if (error.Unbalanced.Count > 0)
        {
            Span<double> change = step;
            double bend = 0;
            for (int j = 0; j < n; j++)
            {
                change[j] = residual[j][lane] - lastResidual[j][lane];
                bend += Math.Abs(change[j] * (x[j] - lastX[j][lane]));
            }

            error.Compare(change, double.IsNaN(bend) ? double.PositiveInfinity : bend, accuracy);
        }

        return error.Unbalanced.Count == 0;
    }

    /// <summary>Returns the lanes in which each row is met in the user's units.</summary>
    private Mask MeasureRows()
    {
        (violation, excess) = (V.Zero, V.Zero);
        for (int i = 0; i < m; i++)
        {
            V over = Max(Max(qp.Lower[n + i], -qp.Upper[n + i]), V.Zero);
            V side = Abs(ConditionalSelect(GreaterThan(qp.Lower[n + i], V.Zero), sides.Lower[n + i], sides.Upper[n + i]));
            (violation, excess) = (Max(violation, over / MaxNative(V.One, side)), Max(excess, over));
            (rows[i].Excess, rows[i].Side) = (over, side);
        }

        return LessThanOrEqual(excess, new V(Math.Min(tolerance, options.MaxViolation)));
    }

    /// <summary>A variable's size for telling a short step and a weak side, which a far start does not inflate.</summary>
    private V SizeOf(int variable)
    {
        const double Kept = 1e-3;
        return MaxNative(Abs(model.X[variable]), Kept * MinNative(qp.Sizes[variable], V.One));
    }

    private (V Slope, V Length) MeasureVariables(ref Mask isDue)
    {
        qp.Gradient.CopyTo(residual, 0);
        for (int i = 0; i < m; i++)
        {
            AddScaled(-qp.Multipliers[i], qp.Rows.AsSpan(i * n, n), residual);
        }

        V slope = V.Zero, length = V.Zero, worst = V.Zero, largest = V.One;
        for (int j = 0; j < n; j++)
        {
            Mask isHeld = qp.IsHeld(j);
            isDue &= Vector.Equals(qp.Choose(j, qp.Lower[j], qp.Upper[j], V.Zero), V.Zero);
            (boundMultipliers[j], residual[j]) =
                (ConditionalSelect(isHeld, residual[j], V.Zero), ConditionalSelect(isHeld, V.Zero, residual[j]));
            (worst, terms[j]) = (Max(worst, Abs(residual[j])), Abs(qp.Gradient[j]));
            for (int i = 0; i < m; i++)
            {
                terms[j] += Abs(qp.Multipliers[i] * qp.Rows[i * n + j]);
            }

            (slope, largest) = (Max(slope, Abs(qp.Gradient[j]) * SizeOf(j)), Max(largest, Abs(qp.Gradient[j])));
            length = Max(length, ConditionalSelect(isHeld | Vector.Equals(qp.Step[j], V.Zero), V.Zero, Abs(qp.Step[j]) / SizeOf(j)));
        }

        stationarity = worst / largest;
        return (slope, length);
    }

    /// <summary>Drops the lanes with a weak side or with stale multipliers.</summary>
    private (V Gap, V RowTerms) MeasureSides(ref Mask isDue, V[] earlier, V slope)
    {
        V gap = V.Zero, rowTerms = V.Zero, change = V.Zero, weak = Weak * slope + Rounding * Abs(latest);
        for (int c = 0; c < n + m; c++)
        {
            V size = c < n ? qp.Sizes[c] : AbsoluteDot(qp.Rows.AsSpan((c - n) * n, n), model.X);
            V multiplier = c < n ? boundMultipliers[c] : qp.Multipliers[c - n];
            isDue &= GreaterThan(qp.Choose(c, multiplier, -multiplier, V.Zero) * size, weak) | ~qp.IsHeld(c)
                | Vector.Equals(qp.Lower[c], qp.Upper[c]);
            if (c >= n)
            {
                V distance = Abs(qp.Choose(c, qp.Lower[c], qp.Upper[c], V.Zero));
                stationarity = Max(stationarity, distance / MaxNative(V.One, Abs(model.Constraints[c - n])));
                (gap, rowTerms, rows[c - n].Terms) = (gap + Abs(multiplier) * distance, rowTerms + Abs(multiplier) * size, size);
                change += problem.IsLinear(c - n) ? V.Zero : Abs(multiplier - earlier[c - n]) * size;
            }
        }

        isDue &= LessThanOrEqual(change, Recent * rowTerms);
        return (gap, rowTerms);
    }
}
