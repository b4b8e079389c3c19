using HpcNlp.Iterates;

namespace HpcNlp.Steps.Barrier;

/// <summary>What an interior-point method keeps beside an iterate: slacks for the rows, and a pair for each finite side.</summary>
/// <remarks>
/// The unknowns v are x and then s, with c(x) = s. An elastic point has two more slacks for each row, p ≥ 0 and q ≤ 0, with
/// c(x) = s + p + q. A pair is the distance t from an unknown to a side, and that side's multiplier z. The distance is updated and not
/// recomputed, so it keeps its digits beside a large bound. Equal sides fix an unknown and have no pair.
/// </remarks>
internal sealed class BarrierPoint(ScaledProblem problem, bool isElastic = false)
{
    private readonly int n = problem.VariableCount, m = problem.ConstraintCount;
    private Pair[] pairs = [];
    private int count;

    /// <summary>s, and then any p and q.</summary>
    public double[] Slacks { get; } = new double[(isElastic ? 3 : 1) * problem.ConstraintCount];

    /// <summary>Whether each unknown has equal sides.</summary>
    public bool[] IsFixed { get; } = new bool[problem.VariableCount + (isElastic ? 3 : 1) * problem.ConstraintCount];

    /// <summary>In the order of their unknowns, so the first pairs of an elastic point are those of a plain one.</summary>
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

    public double Lower(int unknown) => unknown < n ? problem.Lower[unknown]
        : unknown < n + m ? problem.RowLower[unknown - n]
        : unknown < n + 2 * m ? 0 : double.NegativeInfinity;

    public double Upper(int unknown) => unknown < n ? problem.Upper[unknown]
        : unknown < n + m ? problem.RowUpper[unknown - n]
        : unknown < n + 2 * m ? double.PositiveInfinity : 0;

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

    /// <summary>Takes the slacks and the pairs that it has in common with another point of the same problem.</summary>
    public void CopyFrom(BarrierPoint other)
    {
        other.Slacks.AsSpan(0, Math.Min(Slacks.Length, other.Slacks.Length)).CopyTo(Slacks);
        other.Pairs[..Math.Min(count, other.count)].CopyTo(Pairs);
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

    /// <summary>Writes c less the slacks at a point, with the slacks moved along a step.</summary>
    public void WriteResiduals(Point point, Span<double> residuals, double length = 0, ReadOnlySpan<double> step = default)
    {
        point.Constraints.CopyTo(residuals);
        for (int first = 0; first < Slacks.Length; first += m)
        {
            for (int i = 0; i < residuals.Length; i++)
            {
                residuals[i] -= Slacks[first + i] + (length == 0 ? 0 : length * step[n + first + i]);
            }
        }
    }

    /// <summary>θ, the sum of the residuals' magnitudes.</summary>
    public double Infeasibility(Point point, double length = 0, ReadOnlySpan<double> step = default)
    {
        double sum = 0;
        for (int i = 0; i < m; i++)
        {
            double residual = point.Constraints[i];
            for (int k = i; k < Slacks.Length; k += m)
            {
                residual -= Slacks[k] + (length == 0 ? 0 : length * step[n + k]);
            }

            sum += Math.Abs(residual);
        }

        return sum;
    }

    /// <summary>Σ (κt − log t) after a step, less its value now.</summary>
    public double BarrierChange(double length, ReadOnlySpan<double> step)
    {
        var logarithms = new LogSum();
        double damped = 0;
        foreach (ref Pair pair in Pairs)
        {
            double change = length * pair.Sign * step[pair.Unknown];
            damped += pair.Damping * change;
            logarithms.Add(1 + change / pair.Distance);
        }

        return damped - logarithms.Total;
    }

    /// <summary>The same sum at the distances of an elastic point, less its value now.</summary>
    public double BarrierChange(BarrierPoint elastic)
    {
        var logarithms = new LogSum();
        double damped = 0;
        for (int k = 0; k < count; k++)
        {
            damped += pairs[k].Damping * (elastic.pairs[k].Distance - pairs[k].Distance);
            logarithms.Add(elastic.pairs[k].Distance / pairs[k].Distance);
        }

        return damped - logarithms.Total;
    }

    /// <summary>The derivative of that sum along a step.</summary>
    public double BarrierSlope(ReadOnlySpan<double> step)
    {
        double slope = 0;
        foreach (ref Pair pair in Pairs)
        {
            slope += pair.Sign * step[pair.Unknown] * (pair.Damping - 1 / pair.Distance);
        }

        return slope;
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

    /// <summary>A sum of logarithms. A logarithm costs far more than a product, so many factors share one.</summary>
    private struct LogSum()
    {
        private const double Largest = 1e100;
        private double sum, product = 1;

        public readonly double Total => sum + Math.Log(product);

        public void Add(double factor)
        {
            product *= factor;
            if (product is > Largest or < 1 / Largest)
            {
                (sum, product) = (Total, 1);
            }
        }
    }
}
