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

/// <summary>Measures the <see cref="MinimumEvidence"/> of all the lanes at once, from the subproblem that has just been solved.</summary>
/// <remarks>It proves only a strict minimum, where Newton's model is enough. Any other point is left to an ordinary solve.</remarks>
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

    /// <summary>g − Aᵀy; then z, which is that at the held variables; and sizes that no start has inflated.</summary>
    private readonly V[] residual = new V[problem.VariableCount], boundMultipliers = new V[problem.VariableCount];
    private readonly V[] sizes = new V[problem.VariableCount];
    private V violation, excess, stationarity, lowest, latest;

    /// <summary>Whether the exact Hessian is to be had.</summary>
    public bool MayProve { get; } = Array.TrueForAll(model.Sums, part => part.Sum.HasExactHessian);

    public void Begin() => lowest = new V(double.PositiveInfinity);

    /// <summary>Whether no feasible point that a lane has accepted is clearly lower than its last.</summary>
    public bool IsLowest(int lane) => !(latest[lane] - lowest[lane] > options.Tolerance * Math.Abs(latest[lane]));

    /// <summary>Returns the lanes that are at a minimum.</summary>
    /// <param name="isAccepted">The lanes that are at a new iterate.</param>
    /// <param name="isModelled">Those among them whose subproblem is solved, with the exact Hessian.</param>
    /// <param name="earlier">The multipliers in that Hessian.</param>
    /// <param name="firstObjective">f at the start.</param>
    /// <param name="starts">x at the start.</param>
    public Mask Judge(Mask isAccepted, Mask isModelled, V[] earlier, V firstObjective, V[] starts)
    {
        Mask isFeasible = MeasureRows(starts);
        latest = ConditionalSelect(isAccepted, model.Objective, latest);
        lowest = ConditionalSelect(isAccepted & isFeasible & LessThanOrEqual(excess, Rounding * V.One), Min(lowest, latest), lowest);
        Mask isDue = isModelled & isFeasible & Vector.Equals(qp.Shift, V.Zero);
        if (isDue == Mask.Zero)
        {
            return isDue;
        }

        var (gain, slope, length) = MeasureVariables(ref isDue);
        var (gap, rowTerms) = MeasureSides(ref isDue, earlier, slope);
        isDue &= LessThanOrEqual(stationarity, new V(options.Tolerance));
        V terms = AbsoluteDot(qp.Gradient, model.X), decrease = Abs(Dot(residual, qp.Step)) / 2, fall = firstObjective - latest;
        Mask isMinimum = Mask.Zero;
        for (int lane = 0; lane < V.Count && isDue != Mask.Zero; lane++)
        {
            double size = Math.Abs(latest[lane]);
            var errors = new KktErrors(violation[lane], stationarity[lane], true, true, gain[lane] + gap[lane], slope[lane], excess[lane]);
            var evidence = new MinimumEvidence(
                errors, options.Tolerance, size, Math.Max(fall[lane], terms[lane]), Math.Clamp(fall[lane], 0, 1), rowTerms[lane])
            {
                CanGoOn = true,
                IsNewton = true,
                IsFit = isFit,
                Noise = Rounding * (size + terms[lane] + rowTerms[lane]),
                Gap = (gap[lane], length[lane]),
                Model = new Prediction(decrease[lane], length[lane], Shape.Definite),
            };
            bool isProven = isDue[lane] != 0 && IsLowest(lane) && MinimumRules.Decide(evidence) == Decision.Minimum;
            isMinimum = isMinimum.WithElement(lane, isProven ? -1 : 0);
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

    /// <summary>Returns the lanes in which each row is met: in the user's units, and beside its own terms.</summary>
    private Mask MeasureRows(V[] starts)
    {
        // A variable that tends to 0 keeps a small part of the size of its start, but never of more than 1.
        const double Kept = 1e-3;
        for (int j = 0; j < n; j++)
        {
            sizes[j] = MaxNative(Abs(model.X[j]), Kept * MinNative(Abs(starts[j]), V.One));
        }

        (violation, excess, Mask isFeasible) = (V.Zero, V.Zero, Mask.AllBitsSet);
        for (int i = 0; i < m; i++)
        {
            V over = Max(Max(qp.Lower[n + i], -qp.Upper[n + i]), V.Zero);
            V side = ConditionalSelect(GreaterThan(qp.Lower[n + i], V.Zero), sides.Lower[n + i], sides.Upper[n + i]);
            (violation, excess) = (Max(violation, over / MaxNative(V.One, Abs(side))), Max(excess, over));
            isFeasible &= LessThanOrEqual(over, options.Tolerance * AbsoluteDot(qp.Rows.AsSpan(i * n, n), sizes));
        }

        return isFeasible & LessThanOrEqual(excess, new V(Math.Min(options.Tolerance, options.MaxViolation)));
    }

    private (V Gain, V Slope, V Length) MeasureVariables(ref Mask isDue)
    {
        qp.Gradient.CopyTo(residual, 0);
        for (int i = 0; i < m; i++)
        {
            AddScaled(-qp.Multipliers[i], qp.Rows.AsSpan(i * n, n), residual);
        }

        V gain = V.Zero, slope = V.Zero, length = V.Zero, error = V.Zero, largest = V.One;
        for (int j = 0; j < n; j++)
        {
            Mask isHeld = qp.IsHeld(j);
            isDue &= Vector.Equals(qp.Choose(j, qp.Lower[j], qp.Upper[j], V.Zero), V.Zero);
            (boundMultipliers[j], residual[j]) =
                (ConditionalSelect(isHeld, residual[j], V.Zero), ConditionalSelect(isHeld, V.Zero, residual[j]));
            (gain, error) = (gain + Abs(residual[j]) * qp.Sizes[j], Max(error, Abs(residual[j])));
            (slope, largest) = (Max(slope, Abs(qp.Gradient[j]) * sizes[j]), Max(largest, Abs(qp.Gradient[j])));
            length = Max(length, ConditionalSelect(isHeld | Vector.Equals(qp.Step[j], V.Zero), V.Zero, Abs(qp.Step[j]) / sizes[j]));
        }

        stationarity = error / largest;
        return (gain, slope, length);
    }

    /// <summary>Drops the lanes with a weak side or with stale multipliers.</summary>
    private (V Gap, V RowTerms) MeasureSides(ref Mask isDue, V[] earlier, V slope)
    {
        V gap = V.Zero, terms = V.Zero, change = V.Zero, weak = Weak * slope + Rounding * Abs(latest);
        for (int c = 0; c < n + m; c++)
        {
            V size = c < n ? qp.Sizes[c] : AbsoluteDot(qp.Rows.AsSpan((c - n) * n, n), sizes);
            V multiplier = c < n ? boundMultipliers[c] : qp.Multipliers[c - n];
            isDue &= GreaterThan(qp.Choose(c, multiplier, -multiplier, V.Zero) * size, weak) | ~qp.IsHeld(c)
                | Vector.Equals(qp.Lower[c], qp.Upper[c]);
            if (c >= n)
            {
                V distance = Abs(qp.Choose(c, qp.Lower[c], qp.Upper[c], V.Zero));
                stationarity = Max(stationarity, distance / MaxNative(V.One, Abs(model.Constraints[c - n])));
                (gap, terms) = (gap + Abs(multiplier) * distance, terms + Abs(multiplier) * size);
                change += problem.IsLinear(c - n) ? V.Zero : Abs(multiplier - earlier[c - n]) * size;
            }
        }

        isDue &= LessThanOrEqual(change, Recent * terms);
        return (gap, terms);
    }
}
