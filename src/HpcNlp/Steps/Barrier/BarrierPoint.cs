using HpcNlp.Iterates;

namespace HpcNlp.Steps.Barrier;

/// <summary>What an interior-point method keeps beside an iterate: a slack s for each row, and a pair for each finite side.</summary>
/// <remarks>
/// The unknowns v are x and then s, with c(x) = s. A pair is the distance t from v to a side, and that side's multiplier z. The
/// distance is updated and not recomputed, so it keeps its digits beside a large bound. Equal sides fix an unknown and have no pair.
/// </remarks>
internal sealed class BarrierPoint(ScaledProblem problem)
{
    /// <summary>A line search lets a step use up at most this fraction of a distance, until μ is small.</summary>
    public const double UsualFraction = 0.99;

    /// <summary>After a step, no z may stray from μ/t by more than this factor.</summary>
    public const double LargestStray = 1e10;

    private readonly int n = problem.VariableCount;
    private Pair[] pairs = [];
    private int count;

    public double[] Slacks { get; } = new double[problem.ConstraintCount];

    /// <summary>Whether each unknown has equal sides.</summary>
    public bool[] IsFixed { get; } = new bool[problem.VariableCount + problem.ConstraintCount];

    public Span<Pair> Pairs => pairs.AsSpan(0, count);

    /// <summary>The mean of tz, or 0 if there is no pair.</summary>
    public double Complementarity
    {
        get
        {
            double sum = 0;
            foreach (ref Pair pair in Pairs)
            {
                sum += pair.Distance * pair.Multiplier;
            }

            return sum / Math.Max(1, count);
        }
    }

    public double Lower(int unknown) => unknown < n ? problem.Lower[unknown] : problem.RowLower[unknown - n];

    public double Upper(int unknown) => unknown < n ? problem.Upper[unknown] : problem.RowUpper[unknown - n];

    /// <summary>Lists the pairs of the problem as it is now.</summary>
    /// <param name="damping">κ. An unknown with one side adds κt to the barrier, which would otherwise push it away for ever.</param>
    public void Reset(double damping = 0)
    {
        count = 0;
        for (int k = 0; k < IsFixed.Length; k++)
        {
            IsFixed[k] = Lower(k) == Upper(k);
            count += IsFixed[k] ? 0 : (double.IsFinite(Lower(k)) ? 1 : 0) + (double.IsFinite(Upper(k)) ? 1 : 0);
        }

        pairs = pairs.Length >= count ? pairs : new Pair[count];
        for (int k = 0, next = 0; k < IsFixed.Length; k++)
        {
            for (int sign = 1; sign >= -1 && !IsFixed[k]; sign -= 2)
            {
                if (double.IsFinite(sign > 0 ? Lower(k) : Upper(k)))
                {
                    pairs[next++] = new Pair { Unknown = k, Sign = sign, Damping = double.IsFinite(Upper(k) - Lower(k)) ? 0 : damping };
                }
            }
        }
    }

    /// <summary>A value moved inside the sides of its unknown: by a margin, or by a fraction of their distance if that is less.</summary>
    public double Inside(int unknown, double value, double margin, double fraction)
    {
        var (lower, upper) = (Lower(unknown), Upper(unknown));
        margin = Math.Min(margin, fraction * (upper - lower));
        return Math.Min(Math.Max(value, lower + margin), upper - margin);
    }

    /// <summary>Measures the distances from x and the slacks, which are inside their sides.</summary>
    public void MeasureDistances(ReadOnlySpan<double> x)
    {
        foreach (ref Pair pair in Pairs)
        {
            double value = pair.Unknown < n ? x[pair.Unknown] : Slacks[pair.Unknown - n];
            double distance = pair.Sign > 0 ? value - Lower(pair.Unknown) : Upper(pair.Unknown) - value;
            pair.Distance = Math.Max(distance, Vectors.Epsilon * Math.Abs(value));
        }
    }

    /// <summary>‖c − s‖₁ at a point, with the slacks moved along a step.</summary>
    public double Infeasibility(Point point, double length = 0, ReadOnlySpan<double> step = default)
    {
        double sum = 0;
        for (int i = 0; i < Slacks.Length; i++)
        {
            sum += Math.Abs(point.Constraints[i] - Slacks[i] - (length == 0 ? 0 : length * step[n + i]));
        }

        return sum;
    }

    /// <summary>Σ (κt − log t) after a step, less its value now.</summary>
    public double BarrierChange(double length, ReadOnlySpan<double> step)
    {
        // A logarithm costs far more than a product, so a few factors share one.
        const double Largest = 1e100;
        double sum = 0, product = 1;
        foreach (ref Pair pair in Pairs)
        {
            sum -= pair.Damping * length * pair.Sign * step[pair.Unknown];
            product *= 1 + length * pair.Sign * step[pair.Unknown] / pair.Distance;
            if (product is > Largest or < 1 / Largest)
            {
                sum += Math.Log(product);
                product = 1;
            }
        }

        return -sum - Math.Log(product);
    }

    /// <summary>The longest lengths, up to 1, that use up at most a fraction of each distance and of each multiplier.</summary>
    public (double Primal, double Dual) LongestLengths(ReadOnlySpan<double> step, double fraction)
    {
        double primal = fraction, dual = fraction;
        foreach (ref Pair pair in Pairs)
        {
            primal = double.MaxNative(primal, -pair.Sign * step[pair.Unknown] / pair.Distance);
            dual = double.MaxNative(dual, -pair.MultiplierStep / pair.Multiplier);
        }

        return (fraction / primal, fraction / dual);
    }

    /// <summary>Moves the slacks, the distances and the multipliers. The caller moves x and y.</summary>
    public void Advance(ReadOnlySpan<double> step, double primal, double dual)
    {
        for (int i = 0; i < Slacks.Length; i++)
        {
            Slacks[i] += primal * step[n + i];
        }

        foreach (ref Pair pair in Pairs)
        {
            pair.IsClosing = pair.Sign * step[pair.Unknown] * pair.Multiplier < pair.MultiplierStep * pair.Distance;
            pair.Distance += primal * pair.Sign * step[pair.Unknown];
            pair.Multiplier += dual * pair.MultiplierStep;
        }
    }

    /// <summary>Makes every pair aim at tz = μ.</summary>
    public void Aim(double barrier)
    {
        foreach (ref Pair pair in Pairs)
        {
            pair.Target = barrier;
        }
    }

    /// <summary>Brings each z within a factor of μ/t.</summary>
    public void Centre(double barrier, double factor)
    {
        foreach (ref Pair pair in Pairs)
        {
            double central = barrier / pair.Distance;
            pair.Multiplier = double.MinNative(double.MaxNative(pair.Multiplier, central / factor), central * factor);
        }
    }

    internal struct Pair
    {
        /// <summary>Which unknown, and +1 for its lower side or −1 for its upper.</summary>
        public int Unknown, Sign;

        /// <summary>t, z and κ.</summary>
        public double Distance, Multiplier, Damping;

        /// <summary>What the next step should make of tz, and the change in z that the last step found.</summary>
        public double Target, MultiplierStep, Correction;

        /// <summary>
        /// Whether the last step cut t by a larger fraction than z. Near a solution that marks an active side, in any units.
        /// </summary>
        public bool IsClosing;
    }
}
