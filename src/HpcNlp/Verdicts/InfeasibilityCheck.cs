using System.Numerics.Tensors;
using HpcNlp.Iterates;

namespace HpcNlp.Verdicts;

/// <summary>Tests y as a proof of infeasibility. No feasible point makes the gap Σ yᵢ(sideᵢ − cᵢ) positive.</summary>
internal sealed class InfeasibilityCheck(ScaledProblem problem, Clock clock)
{
    /// <summary>Small weights mostly balance f and are no part of a conflict; but a badly scaled conflict needs some of them.</summary>
    private const double SmallWeight = 1e-6, TinyWeight = 1e-10;

    /// <summary>The gap is stationary when no variable, moved by its size, would remove more than this fraction of it.</summary>
    private const double StationaryFraction = 1e-6;

    /// <summary>A sum of gradients below this fraction of its terms has cancelled: exactly if they are constant, else nearly.</summary>
    private const double Cancelled = 1e-8, NearlyCancelled = 1e-4;

    /// <summary>A slope that has not cancelled is followed over these lengths, relative to the variables' sizes.</summary>
    private const double ShortestLength = 1e-3, Growth = 4, LongestLength = 1e30;

    /// <summary>A point that closes this fraction of the gap is a way out.</summary>
    private const double WayOut = 1e-3;

    /// <summary>A change in the gap below this fraction of its terms is rounding.</summary>
    private const double Rounding = 100 * Vectors.Epsilon;

    /// <summary>The most variables that are followed alone.</summary>
    private const int MostAlone = 100;

    private readonly double[] weights = new double[problem.ConstraintCount];
    private readonly double[] slope = new double[problem.VariableCount];
    private readonly double[] terms = new double[problem.VariableCount];
    private readonly double[] sizes = new double[problem.VariableCount];
    private readonly Point trial = new(problem.VariableCount, problem.ConstraintCount);
    private Point? better;

    /// <summary>After a proof, y with 0 for each constraint that the proof does not need.</summary>
    public ReadOnlySpan<double> Weights => weights;

    /// <summary>Whether the gap is positive and least here within the bounds; or, for linear constraints, positive everywhere.</summary>
    public Judgement Test(Iterate iterate)
    {
        better = null;

        // Linear rows are tested exactly below, so a far start need not make this test harder.
        problem.WriteSizes(iterate.X, sizes);
        if (problem.AreLinear(iterate.Multipliers))
        {
            problem.WriteStrictSizes(iterate.X, sizes);
        }

        double gap = Combine(iterate, negligible: 0);
        double reduction = 0;
        for (int j = 0; j < slope.Length; j++)
        {
            reduction = Math.Max(reduction, Math.Abs(slope[j]) * Math.Min(Room(iterate, j), sizes[j]));
        }

        bool isProof = gap > 0 && reduction <= StationaryFraction * gap
            && (HoldsFarAway(iterate, SmallWeight) || (better is null && HoldsFarAway(iterate, TinyWeight)));
        return new Judgement(isProof ? Finding.Infeasible : Finding.None) { Better = better };
    }

    /// <summary>Sets the weights, their sum of gradients and its terms. Returns the gap.</summary>
    private double Combine(Iterate iterate, double negligible)
    {
        double least = negligible * Vectors.MaxNorm(iterate.Multipliers);
        for (int i = 0; i < weights.Length; i++)
        {
            // Rounding can give a multiplier that should be 0 the sign of a side that the row does not have.
            double weight = iterate.Multipliers[i];
            weights[i] = Math.Abs(weight) > least && double.IsFinite(problem.SideFor(i, weight)) ? weight : 0;
        }

        Array.Clear(slope);
        iterate.Jacobian.AddTransposedProduct(1, weights, slope);
        return Gap(iterate.Point);
    }

    private double Gap(Point point)
    {
        double gap = 0;
        for (int i = 0; i < weights.Length; i++)
        {
            gap += weights[i] == 0 ? 0 : weights[i] * (problem.SideFor(i, weights[i]) - point.Constraints[i]);
        }

        return gap;
    }

    /// <summary>How far a variable can move in the direction that closes the gap.</summary>
    private double Room(Iterate iterate, int j) => slope[j] > 0 ? problem.Upper[j] - iterate.X[j] : iterate.X[j] - problem.Lower[j];

    /// <summary>A slope that is small beside the gap proves nothing, since the gap may just be wide. It must cancel, or turn.</summary>
    private bool HoldsFarAway(Iterate iterate, double negligible)
    {
        double gap = Combine(iterate, negligible);
        Array.Clear(terms);
        iterate.Jacobian.AddAbsoluteTransposedProduct(weights, terms);
        bool isLinear = problem.AreLinear(weights);
        double closable = 0;
        for (int j = 0; j < slope.Length; j++)
        {
            bool isSpent = Math.Abs(slope[j]) <= (isLinear ? Cancelled : NearlyCancelled) * terms[j] || Room(iterate, j) == 0;
            slope[j] = isSpent ? 0 : slope[j];
            closable += isSpent ? 0 : Math.Abs(slope[j]) * Room(iterate, j);
        }

        double rounding = Rounding * Enumerable.Range(0, weights.Length).Where(i => weights[i] != 0)
            .Sum(i => Math.Abs(weights[i]) * (Math.Abs(iterate.Constraints[i]) + iterate.Jacobian.AbsoluteRowProduct(i, iterate.X)));
        if (isLinear || !(gap > rounding))
        {
            return gap > closable + rounding;
        }

        // Where the rows' own gradients vanish, this may as well be a maximum or a saddle of the gap.
        bool isBlind = Enumerable.Range(0, terms.Length).All(j => terms[j] * sizes[j] <= WayOut * gap);
        if (isBlind && (BlindDirections().Any(direction => FindsWayOut(iterate, gap, direction)) || IsPlateau(iterate, gap)))
        {
            return false;
        }

        // Values must answer for each slope that has not cancelled: for all together, and for each alone.
        int[] open = [.. Enumerable.Range(0, slope.Length).Where(j => slope[j] != 0)];
        return closable <= StationaryFraction * gap || (open.Length <= MostAlone && !FindsWayOut(iterate, gap, Steepest(open))
            && (open.Length == 1 || Array.TrueForAll(open, j => !FindsWayOut(iterate, gap, Steepest([j])))));
    }

    /// <summary>Whether the rows have died away, as an exponential does: the gap is exactly level nearby, and yet not constant.</summary>
    private bool IsPlateau(Iterate iterate, double gap)
    {
        const double Near = 0.1, Far = 100;
        return !terms.ContainsAnyExcept(0) && !ChangesAt(Near) && ChangesAt(Far);

        bool ChangesAt(double length) => BlindDirections().Any(direction =>
        {
            TensorPrimitives.MultiplyAdd(direction, length, iterate.X, trial.X);
            return !problem.Evaluate(trial) || Gap(trial) != gap;
        });
    }

    /// <summary>All variables up, all down, and in mixed directions; then each of the first ones alone.</summary>
    private IEnumerable<double[]> BlindDirections()
    {
        const int Mixtures = 8;
        yield return Along(j => Math.Abs(Scatter.At(0, j)));
        yield return Along(j => -Math.Abs(Scatter.At(0, j)));
        for (int k = 0; k < Mixtures; k++)
        {
            yield return Along(j => Scatter.At(k, j));
        }

        for (int lone = 0; lone < Math.Min(slope.Length, MostAlone); lone++)
        {
            yield return Along(j => j == lone ? 1 : 0);
        }

        double[] Along(Func<int, double> move) => [.. sizes.Select((size, j) => size * move(j))];
    }

    /// <summary>The slope in some variables, as a direction that moves none by more than its size.</summary>
    private double[] Steepest(int[] variables)
    {
        double largest = variables.Max(j => Math.Abs(slope[j]) * sizes[j]);
        var direction = new double[slope.Length];
        Array.ForEach(variables, j => direction[j] = slope[j] * sizes[j] / largest * sizes[j]);
        return direction;
    }

    /// <summary>Follows a direction until the gap turns. A point that closes some of it is kept, unless it is more infeasible.</summary>
    private bool FindsWayOut(Iterate iterate, double gap, double[] direction)
    {
        double least = gap;
        for (double length = ShortestLength; length < LongestLength && least > 0 && !clock.HasExpired; length *= Growth)
        {
            TensorPrimitives.MultiplyAdd(direction, length, iterate.X, trial.X);
            if (!problem.Evaluate(trial) || Gap(trial) > least + StationaryFraction * gap)
            {
                break;
            }

            if (Gap(trial) < Math.Min(least, (1 - WayOut) * gap) && trial.Violation <= (1 + WayOut) * iterate.Violation)
            {
                (better ??= new(problem.VariableCount, problem.ConstraintCount)).CopyFrom(trial);
            }

            least = Math.Min(least, Gap(trial));
        }

        return least < (1 - WayOut) * gap;
    }
}
