using System.Numerics.Tensors;
using HpcNlp.Iterates;

namespace HpcNlp.Verdicts.Minima;

/// <summary>
/// Follows f along lines on the face, at ever greater distances, until it rises. Each line bends back to the curved rows.
/// </summary>
/// <remarks>This is what tells a minimum from a saddle, an inflection or a plateau, where no local model can.</remarks>
internal sealed class LineProbe(ScaledProblem problem, ActiveFace face, FeasibilityCheck feasibility, Clock clock)
{
    /// <summary>The first distance is between these, relative to the variables' sizes, and later ones grow by a factor.</summary>
    private const double ShortestFirst = 1e-13, LongestFirst = 1e-3, Growth = 8;

    /// <summary>
    /// So many of the variables with the slightest slopes are probed alone; and, if the model promises more, the steepest.
    /// </summary>
    private const int LoneVariables = 4;

    private readonly Point trial = new(problem.VariableCount, problem.ConstraintCount);
    private readonly double[] line = new double[problem.VariableCount], move = new double[problem.VariableCount];
    private double least, noise;
    private Sighting seen;

    /// <summary>How a walk along a line has ended.</summary>
    private enum End { Rises, Level, Overflows, Blocked }

    /// <summary>The lower point, if one has been sighted.</summary>
    public Point Lowest { get; } = new(problem.VariableCount, problem.ConstraintCount);

    /// <summary>The distances from ½ on. Those near 1 take a variable most of the way to 0, which is how one leaves a plateau.</summary>
    private static ReadOnlySpan<double> FarDistances => [0.5, 0.9, 0.99, 0.999, 10, 1e3];

    /// <summary>The change in f − yᵀc near a point that may be only noise: five standard deviations.</summary>
    public double MeasureNoise(Point point, ReadOnlySpan<double> multipliers) => 5 * problem.MeasureNoise(point, multipliers);

    /// <summary>Probes along a model's step, and the directions that it cannot vouch for. Changes below the least do not count.</summary>
    public Sighting Survey(Iterate iterate, LocalModel model, in MinimumEvidence evidence, double leastChange)
    {
        (least, noise, seen) = (leastChange, evidence.Noise, Sighting.Nothing);
        bool isSpent = evidence.IsSpent(evidence.Model.GetValueOrDefault());
        BothWays(iterate, model.Step, face.Span(model.Step));

        // A gain of much of f that lies beyond every probe is that of a term which has died away.
        bool isOutOfReach = face.Span(model.Step) > FarDistances[^1] && evidence.Model?.Decrease > LongestFirst * evidence.Objective;
        See(isOutOfReach && !isSpent && model.Step.Count(one => one != 0) == 1 ? Sighting.Plateau : seen);
        if (isSpent && (evidence.IsConvex || evidence.Model?.Shape == Shape.Definite))
        {
            return seen;
        }

        BothWays(iterate, model.SoftDirection, Math.Min(model.SoftDistance, LongestFirst));
        int[] free = [.. Enumerable.Range(0, line.Length).Where(face.IsFree).OrderBy(j => Math.Abs(face.Residual[j]) * face.Sizes[j])];
        foreach (int lone in (int[])[-1, .. free.Take(LoneVariables).Union(free.TakeLast(isSpent ? 0 : LoneVariables))])
        {
            // The first line leaves all weak bounds at once.
            for (int j = 0; j < line.Length; j++)
            {
                move[j] = face.Sizes[j] * (lone < 0 ? face.WeakSide(j) * Math.Abs(Scatter.At(2, j)) : j == lone ? 1 : 0);
            }

            face.Project(iterate.Jacobian, move);
            BothWays(iterate, face.Span(move) > 1e-6 ? move : [], LongestFirst);
        }

        return seen;
    }

    /// <summary>Takes Newton steps from a point to the held rows, while they halve the miss. True if the point is then feasible.</summary>
    public bool TryReturn(Iterate iterate, Point point)
    {
        const int MostSteps = 8;
        double miss = face.Miss(point);
        for (int steps = 0; steps < MostSteps && miss > 0; steps++)
        {
            face.Restore(iterate, point, move);
            TensorPrimitives.Add<double>(point.X, move, point.X);
            miss = problem.Evaluate(point) && face.Miss(point) is var now && now < miss / 2 ? now : 0;
        }

        return double.IsFinite(point.Objective) && feasibility.Holds(point, iterate);
    }

    private void BothWays(Iterate iterate, ReadOnlySpan<double> direction, double givenDistance)
    {
        double length = face.Span(direction);
        if (double.IsNormal(length) && seen != Sighting.LowerPoint)
        {
            TensorPrimitives.Divide(direction, length, line);
            End ahead = Walk(iterate, givenDistance);
            TensorPrimitives.Negate<double>(line, line);
            End behind = seen == Sighting.LowerPoint ? End.Blocked : Walk(iterate, LongestFirst);
            See(ahead != behind && ahead != End.Blocked && behind != End.Blocked && !problem.Source.HasBranches ? Sighting.Plateau : seen);
        }
    }

    private void See(Sighting sighting) => seen = sighting > seen ? sighting : seen;

    private End Walk(Iterate iterate, double givenDistance)
    {
        // Downhill, the walk starts where the slope alone would gain a few times the least.
        double slope = Vectors.Dot(face.Residual, line), distance = Math.Clamp(givenDistance, ShortestFirst, 1);
        double longestFirst = slope < 0 ? Math.Clamp(Growth * Growth * least / -slope, ShortestFirst, LongestFirst) : LongestFirst;
        while (distance > longestFirst)
        {
            distance /= Growth;
        }

        (double lowestRise, double bestDecrease, End end) = (0, least, End.Level);
        for (int far = 0, steps = 0; !clock.HasExpired; steps++)
        {
            TensorPrimitives.MultiplyAdd(line, distance, iterate.X, trial.X);
            end = problem.IsWithinBounds(trial.X) ? end : End.Blocked;
            double rise = problem.Evaluate(trial) ? face.Rise(iterate, trial) : double.NaN;
            bool hasLeft = double.IsNaN(rise) || face.IsLeftBy(iterate, trial, distance) || trial.X.SequenceEqual(iterate.X);
            if (hasLeft || rise > lowestRise + least)
            {
                See(double.IsNaN(rise) && slope < 0 && steps == 0 ? Sighting.Edge : seen);

                end = end == End.Blocked ? end : distance > 1 ? EndFarOut(rise, slope) : hasLeft ? End.Blocked : End.Rises;
                break;
            }

            lowestRise = Math.Min(lowestRise, rise);
            if (-rise > bestDecrease && !TryKeep(iterate, ref bestDecrease))
            {
                end = End.Blocked;
                break;
            }

            if (far == FarDistances.Length)
            {
                break;
            }

            distance = Growth * distance < FarDistances[0] ? Growth * distance : FarDistances[far++];
        }

        // Where rounding has grown, the lowest of many points can be several deviations low, and so needs a wider margin.
        double there = bestDecrease > least ? MeasureNoise(Lowest, face.Multipliers) : double.PositiveInfinity;
        See(bestDecrease > (there > 4 * noise ? 10 * there : there) ? Sighting.LowerPoint
            : end == End.Blocked && bestDecrease == least && -lowestRise > least && face.HasWeakConstraints ? Sighting.Saddle
            : seen);
        return end;
    }

    /// <summary>
    /// Far out, a rise may be only rounding, or a slight error in the line. But a term that overflows downhill was there all along, and
    /// f that is level until it is undefined is level for ever.
    /// </summary>
    private End EndFarOut(double rise, double slope) => !double.IsNaN(rise) ? End.Blocked
        : slope < 0 && (double.IsInfinity(trial.Objective) || Array.Exists(trial.Constraints, double.IsInfinity)) ? End.Overflows
        : End.Level;

    /// <summary>
    /// Keeps the trial point if it is the lowest yet: in f itself and in the Lagrangian, so that the decrease is not bought with the
    /// tolerance on the rows. False if it cannot be made feasible.
    /// </summary>
    private bool TryKeep(Iterate iterate, ref double bestDecrease)
    {
        if (!TryReturn(iterate, trial))
        {
            return false;
        }

        double decrease = Math.Min(iterate.Objective - trial.Objective, -face.Rise(iterate, trial));
        for (int i = 0; i < problem.ConstraintCount; i++)
        {
            decrease -= 2 * Math.Abs(iterate.Multipliers[i] * problem.Excess(i, trial.Constraints[i]));
        }

        if (decrease > bestDecrease)
        {
            Lowest.CopyFrom(trial);
            bestDecrease = decrease;
        }

        return true;
    }
}
