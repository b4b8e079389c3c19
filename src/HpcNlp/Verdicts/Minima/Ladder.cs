using System.Numerics.Tensors;
using HpcNlp.Iterates;

namespace HpcNlp.Verdicts.Minima;

/// <summary>What the values of f along a line have shown. Of several lines, the last in this order counts.</summary>
internal enum Outcome
{
    /// <summary>No decrease that matters.</summary>
    Closed,

    /// <summary>The Lagrangian curves down, although no lower feasible point was reached.</summary>
    Saddle,

    /// <summary>A constraint that is not held has stopped the way downhill, before f could show anything.</summary>
    Blocked,

    /// <summary>The Lagrangian falls by its slope, although no lower feasible point was reached.</summary>
    Falls,

    /// <summary>f has a slope that no curvature explains, and a wall, a jump or a NaN cuts it off.</summary>
    CutOff,

    /// <summary>f rises with a slope of its own on either side.</summary>
    Kink,

    /// <summary>f rises on one side, and on the other is level for ever.</summary>
    Plateau,

    LowerPoint,
}

/// <summary>Walks a geometric ladder of lengths along a line on the face, both ways, until f has clearly risen.</summary>
internal sealed class Ladder(ScaledProblem problem, ActiveFace face, FeasibilityCheck feasibility, Clock clock)
{
    /// <summary>A slope is dust if it gains this fraction of a negligible change while a constraint changes by all its size.</summary>
    public const double DustMargin = 1e-2;

    /// <summary>The first rung is no longer than this, relative to the variables' sizes. Each next one is longer by a factor.</summary>
    private const double LongestFirst = 1e-3, Growth = 8;

    /// <summary>No variable is thought to be off by more than this factor.</summary>
    private const double Farthest = 1e60;

    /// <summary>Once f has fallen by this multiple of its size, the method can take over.</summary>
    private const double Enough = 1e3;

    /// <summary>A rise is clear of the noise at this multiple of it.</summary>
    private const double Clear = 30;

    /// <summary>Over a quarter of the length, a rise shrinks 4 times on a slope, 16 times on a parabola, and far more at a jump.</summary>
    private const double Quarter = 0.25, Linear = 7, Abrupt = 1e4;

    /// <summary>A rise further off than this, in strict sizes, may be underflow along a flat direction, and shows no plateau.</summary>
    private const double PlateauWidth = 100;

    private readonly Point trial = new(problem.VariableCount, problem.ConstraintCount);
    private readonly double[] line = new double[problem.VariableCount];
    private double negligible, noise, nearestRise;

    /// <summary>How a walk one way has ended.</summary>
    private enum End { Curves, Slopes, Jumps, Undefined, Level, Blocked, Sags, Falls, Lower }

    /// <summary>The lower point, if one has been found.</summary>
    public Point Lowest { get; } = new(problem.VariableCount, problem.ConstraintCount);

    /// <summary>The rungs from ½ on. Those near 1 take a variable most of the way to 0, which is how one leaves a plateau.</summary>
    private static ReadOnlySpan<double> FarRungs => [0.5, 0.9, 0.99, 0.999, 10];

    /// <summary>Follows a direction on the face.</summary>
    /// <param name="iterate">Where the line starts.</param>
    /// <param name="direction">It may point either way.</param>
    /// <param name="accuracy">What is negligible.</param>
    /// <param name="rung">A length that the ladder must not miss, relative to the sizes.</param>
    /// <param name="reach">How far to follow a level f.</param>
    /// <param name="startsFar">Whether to leave out the short rungs, on which the rounding of x may hide a fall.</param>
    public Outcome Follow(
        Iterate iterate, ReadOnlySpan<double> direction, in Accuracy accuracy, double rung, double reach, bool startsFar = false)
    {
        double length = face.Span(direction);
        if (!double.IsNormal(length))
        {
            return Outcome.Closed;
        }

        (negligible, noise, nearestRise) = (accuracy.Negligible, accuracy.Noise, double.PositiveInfinity);
        TensorPrimitives.Divide(direction, Vectors.Dot(face.Residual, direction) > 0 ? -length : length, line);
        End down = Walk(iterate, rung, reach, startsFar);
        TensorPrimitives.Negate<double>(line, line);
        End up = down == End.Lower ? down : Walk(iterate, rung, reach, startsFar);
        return (down, up) switch
        {
            (End.Lower, _) or (_, End.Lower) => Outcome.LowerPoint,
            (End.Falls, _) or (_, End.Falls) => Outcome.Falls,
            (End.Level, End.Curves or End.Slopes or End.Jumps or End.Sags) or (End.Curves or End.Slopes or End.Jumps or End.Sags, End.Level)
                when !problem.Source.HasBranches && nearestRise * face.Length(line) <= PlateauWidth => Outcome.Plateau,
            (End.Slopes, End.Slopes) => Outcome.Kink,
            (End.Jumps or End.Undefined, End.Slopes) or (End.Slopes, End.Jumps or End.Undefined) => Outcome.CutOff,
            (End.Jumps or End.Undefined, End.Blocked) => Outcome.CutOff,
            (End.Undefined, End.Curves or End.Jumps) when !accuracy.IsStationary && !accuracy.HasVanished => Outcome.CutOff,
            (End.Sags, _) or (_, End.Sags) => Outcome.Saddle,
            (End.Blocked, not End.Curves) when Vectors.Dot(face.Residual, line) != 0 => Outcome.Blocked,
            _ => Outcome.Closed,
        };
    }

    private End Walk(Iterate iterate, double rung, double reach, bool startsFar)
    {
        // Below the length at which the slope alone gains a negligible amount, a convex f has nothing to show.
        double slope = Vectors.Dot(face.Residual, line),
            first = double.MinNumber(LongestFirst / face.Length(line), Growth * negligible / Math.Abs(slope));
        first = startsFar ? LongestFirst : first;
        double length = Math.Min(rung, 1), resolved = Resolution(iterate), before = 0;
        while (length > Growth * resolved && length > first)
        {
            length /= Growth;
        }

        length = Math.Max(length, resolved);
        double lowestRise = 0, bestDecrease = negligible, clear = Math.Max(negligible, Clear * noise);

        // Beside a logarithm, the face has cut a variable's size far below its unit.
        double farthest = Math.Min(Farthest / Math.Min(1, Vectors.MaxRatio(line, problem.Units)), double.MaxValue);
        End end = End.Level;
        for (int far = 0; end == End.Level && length <= farthest && !clock.HasExpired;)
        {
            double rise = RiseAt(iterate, length, out bool isBlocked);
            if (rise > lowestRise + clear && before >= FarRungs[0] && lowestRise >= -clear)
            {
                (length, rise) = FindFirstChange(iterate, before, length, clear, out isBlocked);
            }

            if (rise > lowestRise + clear)
            {
                nearestRise = Math.Min(nearestRise, length);

                // Far out, a rise may be only rounding, or a slight error in the line.
                end = bestDecrease > negligible ? End.Curves : length <= 1 ? Classify(iterate, length, rise, clear)
                    : double.IsFinite(rise) ? End.Blocked : End.Level;
                break;
            }

            bool isFalling = rise < lowestRise - noise;
            lowestRise = Math.Min(lowestRise, rise);
            end = (-rise > bestDecrease && !TryKeep(iterate, ref bestDecrease)) || (isBlocked && !isFalling) ? End.Blocked : end;

            // A slope that has yet to show in f is followed until it must, since a size may be far too small.
            bool mayGoOn = length < reach || isFalling || (slope < 0 && -slope * length < clear && double.IsInfinity(reach));
            before = length;
            length = Growth * length < FarRungs[0] ? Growth * length
                : far < FarRungs.Length && FarRungs[far] > length ? FarRungs[far++]
                : length * Growth * Growth;
            length = mayGoOn && bestDecrease <= Enough * Math.Max(Math.Abs(iterate.Objective), Math.Abs(problem.Scales.Objective))
                ? length
                : double.PositiveInfinity;
        }

        end = end == End.Blocked && double.IsInfinity(reach) && slope < 0 && IsDust(iterate, before, -slope) ? End.Curves : end;
        return bestDecrease > negligible && IsAboveNoise(bestDecrease) ? End.Lower
            : bestDecrease > Abrupt * clear ? End.Falls
            : end == End.Blocked && bestDecrease == negligible && -lowestRise > negligible
            ? (-slope * before > -lowestRise / 2 ? End.Falls : End.Sags)
            : end;
    }

    /// <summary>Whether the line crosses the constraints that block it far faster than it gains anything.</summary>
    private bool IsDust(Iterate iterate, double blocked, double slope)
    {
        for (double length = blocked; length > 0 && slope * length <= DustMargin * negligible; length *= Growth * Growth)
        {
            TensorPrimitives.MultiplyAdd(line, length, iterate.X, trial.X);
            double crossed = 0;
            for (int j = 0; j < line.Length; j++)
            {
                crossed = Math.Max(crossed, -problem.DistanceToBound(j, trial.X[j]) / face.Sizes[j]);
            }

            bool isFinite = problem.Evaluate(trial);
            for (int i = 0; i < problem.ConstraintCount && isFinite; i++)
            {
                double size = Math.Max(problem.Scales.Rows[i], Math.Abs(iterate.Constraints[i]));
                crossed = Math.Max(crossed, Math.Abs(problem.Excess(i, trial.Constraints[i])) / size);
            }

            if (slope * length <= DustMargin * negligible * crossed)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The least length that changes x by more than rounding.</summary>
    private double Resolution(Iterate iterate)
    {
        const double Ulps = 16 * Vectors.Epsilon;
        double largest = 0;
        for (int j = 0; j < line.Length; j++)
        {
            largest = Math.Abs(line[j]) < face.Sizes[j] / 2 ? largest : Math.Max(largest, Math.Abs(iterate.X[j] / line[j]));
        }

        return Math.Max(Ulps * largest, 1 / Farthest);
    }

    /// <summary>
    /// By how much f − yᵀc is higher at a length. It is infinite where f is undefined, and 0 beyond a row that is not held.
    /// </summary>
    private double RiseAt(Iterate iterate, double length, out bool isBlocked)
    {
        TensorPrimitives.MultiplyAdd(line, length, iterate.X, trial.X);
        isBlocked = !problem.IsWithinBounds(trial.X);
        double rise = problem.Evaluate(trial) ? iterate.LagrangianRise(face.Multipliers, trial) : double.PositiveInfinity;
        bool hasLeft = double.IsFinite(rise) && face.IsLeftBy(iterate, trial, length);
        isBlocked |= hasLeft;
        return hasLeft || (isBlocked && rise > 0) ? 0 : rise;
    }

    /// <summary>Between a level rung and one that is far higher, a term that has sunk out of sight may first lead down.</summary>
    private (double Length, double Rise) FindFirstChange(Iterate iterate, double level, double high, double clear, out bool isBlocked)
    {
        const int Bisections = 10;
        for (int k = 0; k < Bisections; k++)
        {
            double middle = (level + high) / 2, rise = RiseAt(iterate, middle, out isBlocked);
            if (Math.Abs(rise) > clear && rise < Abrupt * clear)
            {
                return (middle, rise);
            }

            (level, high) = rise > clear ? (level, middle) : (middle, high);
        }

        return (high, RiseAt(iterate, high, out isBlocked));
    }

    /// <summary>Tells how a rise grows. Unless it curves, it steps down to look again for as long as the rise is clear.</summary>
    private End Classify(Iterate iterate, double length, double rise, double clear)
    {
        for (double resolved = Resolution(iterate); length > resolved && !clock.HasExpired; length *= Quarter)
        {
            double lower = RiseAt(iterate, Quarter * length, out _);
            if (rise < Abrupt * Math.Max(clear, Math.Abs(lower))
                && rise >= (lower > clear && length > resolved / Quarter ? Linear : 2) * lower)
            {
                return rise < Linear * lower ? End.Slopes : End.Curves;
            }

            if (!(lower > clear))
            {
                break;
            }

            rise = lower;
        }

        return double.IsFinite(rise) ? End.Jumps : End.Undefined;
    }

    /// <summary>Where rounding has grown, the lowest of many points can be several deviations low, and so needs a wider margin.</summary>
    private bool IsAboveNoise(double decrease)
    {
        double there = problem.Differences.MeasureNoise(Lowest, face.Multipliers);
        return decrease > (there > 4 * noise ? 10 * there : there);
    }

    /// <summary>
    /// Keeps the trial point if it is the lowest yet: in f itself and in the Lagrangian, so that the decrease is not bought with the
    /// tolerance on the rows. False if it cannot be made feasible.
    /// </summary>
    private bool TryKeep(Iterate iterate, ref double bestDecrease)
    {
        if (!face.TryReturn(iterate, trial) || !feasibility.Holds(trial, iterate))
        {
            return false;
        }

        double decrease = Math.Min(iterate.Objective - trial.Objective, -iterate.LagrangianRise(face.Multipliers, trial));
        decrease -= 2 * face.Bought(iterate, trial);
        if (decrease > bestDecrease)
        {
            Lowest.CopyFrom(trial);
            bestDecrease = decrease;
        }

        return true;
    }
}
