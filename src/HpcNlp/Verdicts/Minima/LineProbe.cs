using System.Numerics.Tensors;
using HpcNlp.Iterates;

namespace HpcNlp.Verdicts.Minima;

/// <summary>Looks for a lower feasible point along lines on the active face, at ever greater distances, until f rises.</summary>
/// <remarks>This is what tells a minimum from a saddle, an inflection or a plateau, where no local model can.</remarks>
internal sealed class LineProbe(
    ScaledProblem problem, ActiveFace face, FeasibilityCheck feasibility, Significance significance, Clock clock)
{
    /// <summary>The first distance is between these, relative to the variables' sizes, and later ones grow by a factor.</summary>
    private const double ShortestFirst = 1e-13, LongestFirst = 1e-3, Growth = 8;

    /// <summary>Second-order corrections that a point may take to get back to the face.</summary>
    private const int MostCorrections = 5;

    /// <summary>So many of the variables with the steepest slopes are probed alone, and so many with the slightest.</summary>
    private const int LoneVariables = 4;

    private readonly Point trial = new(problem.VariableCount, problem.ConstraintCount);
    private readonly Point lowest = new(problem.VariableCount, problem.ConstraintCount);
    private readonly double[] line = new double[problem.VariableCount];
    private readonly double[] move = new double[problem.VariableCount];
    private readonly double[] gains = new double[problem.VariableCount];
    private readonly int[] order = new int[problem.VariableCount];

    /// <summary>After a search has succeeded, the lower point.</summary>
    public ReadOnlySpan<double> Found => lowest.X;

    /// <summary>The distances from ½ on. Those near 1 take a variable most of the way to 0, which is how one leaves a plateau.</summary>
    private static ReadOnlySpan<double> FarDistances => [0.5, 0.9, 0.99, 0.999, 10, 1e3];

    /// <summary>Searches along a step, and at its very end. True if it finds a point that is lower by more than the least.</summary>
    public bool Along(Iterate iterate, ReadOnlySpan<double> step, double least)
    {
        step.CopyTo(line);
        return Search(iterate, least, face.Length(step));
    }

    public bool BothWays(Iterate iterate, ReadOnlySpan<double> direction, double least)
    {
        direction.CopyTo(line);
        return SearchBothWays(iterate, least);
    }

    /// <summary>Searches back towards an earlier point, in case a long step has passed over a valley.</summary>
    public bool Towards(Iterate iterate, ReadOnlySpan<double> earlier, double least)
    {
        TensorPrimitives.Subtract(earlier, iterate.X, line);
        return TryProject(iterate) && Search(iterate, least, LongestFirst, unit: 1);
    }

    /// <summary>Searches away from all weak bounds at once, and then along single variables.</summary>
    public bool AlongVariables(Iterate iterate, double least, bool includesSteepest)
    {
        int count = 0;
        for (int j = 0; j < line.Length; j++)
        {
            line[j] = face.WeakSide(j) * Math.Abs(Scatter.At(2, j)) * face.Sizes[j];
            gains[count] = Math.Abs(face.Residual[j]) * face.Sizes[j];
            order[count] = j;
            count += face.IsFree(j) ? 1 : 0;
        }

        gains.AsSpan(0, count).Sort(order.AsSpan(0, count));
        bool isFound = TryProject(iterate) && Search(iterate, least, LongestFirst);
        for (int k = count - 1; k >= 0 && !isFound; k--)
        {
            if (k < LoneVariables || (includesSteepest && k >= count - LoneVariables))
            {
                Array.Clear(line);
                line[order[k]] = face.Sizes[order[k]];
                isFound = TryProject(iterate) && SearchBothWays(iterate, least);
            }
        }

        return isFound;
    }

    private bool TryProject(Iterate iterate)
    {
        const double Vanished = 1e-6;
        if (!Vectors.AreAll(line, 0))
        {
            face.Project(iterate.Jacobian, line);
        }

        return face.Length(line) > Vanished;
    }

    private bool SearchBothWays(Iterate iterate, double least)
    {
        if (Search(iterate, least, LongestFirst))
        {
            return true;
        }

        TensorPrimitives.Negate<double>(line, line);
        return Search(iterate, least, LongestFirst);
    }

    /// <summary>Searches along the line, at distances of which one is given. They are multiples of the line over its unit.</summary>
    private bool Search(Iterate iterate, double least, double givenDistance, double? unit = null)
    {
        double length = unit ?? face.Length(line);
        if (!double.IsNormal(length))
        {
            return false;
        }

        TensorPrimitives.Divide(line, length, line);
        double lowestRise = 0, bestDecrease = least;
        int far = 0;
        double distance = FirstDistance(least, givenDistance);
        while (!clock.HasExpired && TryMove(iterate, distance))
        {
            double rise = face.Rise(iterate, trial);
            if (rise > lowestRise + least || face.IsLeftBy(iterate, trial, distance))
            {
                break;
            }

            lowestRise = Math.Min(lowestRise, rise);
            if (-rise > bestDecrease)
            {
                if (!TryRestore(iterate))
                {
                    break;
                }

                bestDecrease = KeepIfLower(iterate, bestDecrease);
            }

            if (far == FarDistances.Length)
            {
                break;
            }

            distance = Growth * distance < FarDistances[0] ? Growth * distance : FarDistances[far++];
        }

        return bestDecrease > least && IsAboveNoise(bestDecrease);
    }

    /// <summary>Where rounding has grown, the lowest of many points can be several deviations low, and so needs a wider margin.</summary>
    private bool IsAboveNoise(double decrease)
    {
        const double Grown = 4, Margin = 10;
        double noise = significance.MeasureNoise(lowest, face.Multipliers);
        return decrease > (noise > Grown * significance.Noise ? Margin * noise : noise);
    }

    /// <summary>Downhill, the search starts where the slope alone would gain a few times the least.</summary>
    private double FirstDistance(double least, double givenDistance)
    {
        double slope = TensorPrimitives.Dot<double>(face.Residual, line);
        double longest = slope < 0 ? Math.Clamp(Growth * Growth * least / -slope, ShortestFirst, LongestFirst) : LongestFirst;
        double distance = Math.Clamp(givenDistance, ShortestFirst, 1);
        while (distance > longest)
        {
            distance /= Growth;
        }

        return distance;
    }

    /// <summary>False if the bounds leave x where it is, or a function is not finite.</summary>
    private bool TryMove(Iterate iterate, double distance)
    {
        for (int j = 0; j < line.Length; j++)
        {
            trial.X[j] = Math.Clamp(iterate.X[j] + distance * line[j], problem.Lower[j], problem.Upper[j]);
        }

        return !trial.X.AsSpan().SequenceEqual(iterate.X) && problem.Evaluate(trial);
    }

    /// <summary>Corrects the trial point until it is feasible. False if that does not converge.</summary>
    private bool TryRestore(Iterate iterate)
    {
        for (int corrections = 0; !feasibility.Holds(trial, iterate.Jacobian); corrections++)
        {
            double violation = trial.Violation;
            if (corrections == MostCorrections || !face.HoldsRows)
            {
                return false;
            }

            face.Restore(iterate, trial, move);
            TensorPrimitives.Add<double>(trial.X, move, trial.X);
            if (!problem.Evaluate(trial) || trial.Violation > violation / 2)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The decrease must be in f itself and in the Lagrangian, so that it is not bought with the tolerance on the rows.</summary>
    private double KeepIfLower(Iterate iterate, double bestDecrease)
    {
        double decrease = Math.Min(iterate.Objective - trial.Objective, -face.Rise(iterate, trial));
        for (int i = 0; i < problem.ConstraintCount; i++)
        {
            decrease -= 2 * Math.Abs(iterate.Multipliers[i] * problem.Excess(i, trial.Constraints[i]));
        }

        if (!(decrease > bestDecrease))
        {
            return bestDecrease;
        }

        lowest.CopyFrom(trial);
        return decrease;
    }
}
