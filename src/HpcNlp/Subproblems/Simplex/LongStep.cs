using System.Runtime.InteropServices;

namespace HpcNlp.Subproblems.Simplex;

/// <summary>
/// The ratio test: an exact line search on the concave, piecewise linear dual objective. It passes breakpoints for as long as the
/// objective rises, and takes the largest pivot among those that tie for last within a tolerance, as Harris does.
/// </summary>
internal sealed class LongStep(int capacity)
{
    /// <summary>A pivot this much smaller than one already passed is worth a shorter step.</summary>
    private const double SmallPivot = 1e-5;

    /// <summary>A search first looks this many times as far as the last step went, and then further, and at last everywhere.</summary>
    private const double Widening = 4, WidestHorizon = 200;

    private readonly PriorityQueue<Breakpoint, double> ahead = new(capacity);
    private readonly List<Breakpoint> passed = new(2 * capacity);
    private readonly int[] near = new int[capacity];
    private double horizon, lastStep;

    /// <summary>The breakpoints before <see cref="Stop"/>, in order. Their variables change value and stay nonbasic.</summary>
    public ReadOnlySpan<Breakpoint> Passed => CollectionsMarshal.AsSpan(passed);

    /// <summary>Where the step ends. Its variable enters the basis.</summary>
    public Breakpoint Stop { get; private set; }

    /// <summary>Forgets how long the last step was.</summary>
    public void Reset() => horizon = double.PositiveInfinity;

    /// <summary>Searches along a line on which the prices change at the given rates. Fails if it meets no breakpoint.</summary>
    /// <param name="variables">All the variables, with the leaving one already nonbasic.</param>
    /// <param name="rates">The change in each price for a unit step.</param>
    /// <param name="slope">The slope of the dual objective at the start.</param>
    /// <param name="noise">A change in that slope that may be rounding error.</param>
    /// <param name="tolerance">The cost that one variable may lose by being left on the wrong side of its breakpoint.</param>
    public bool Search(
        ReadOnlySpan<KinkedVariable> variables, ReadOnlySpan<double> rates, double slope, double noise, double tolerance)
    {
        while (Collect(variables, rates, slope, noise, tolerance) < slope && horizon < double.PositiveInfinity)
        {
            horizon = horizon < WidestHorizon * lastStep ? Widening * horizon : double.PositiveInfinity;
        }

        passed.Clear();
        double largest = 0;
        while (slope > noise && ahead.TryDequeue(out Breakpoint next, out _))
        {
            passed.Add(next);
            (slope, largest) = (slope - next.Drop, Math.Max(largest, next.Drop));
            Breakpoint second = Breakpoint.Of(variables[next.Variable], next.Variable, next.Value, rates[next.Variable]);
            if (second.Drop > noise && slope > noise && second.Step <= horizon)
            {
                ahead.Enqueue(second, second.Step);
            }
        }

        if (passed.Count == 0)
        {
            return false;
        }

        Stop = LargestTie(passed[^1], tolerance);
        int count = passed.Count - 1;
        while (Stop.Drop < SmallPivot * largest)
        {
            Stop = passed[--count];
        }

        CollectionsMarshal.SetCount(passed, count);
        lastStep = Stop.Step;
        horizon = lastStep > tolerance / Stop.Drop ? Widening * lastStep : double.PositiveInfinity;
        return true;
    }

    /// <summary>
    /// Queues each variable's first breakpoint, except those beyond the horizon or beyond one that would end the step by itself.
    /// Returns the sum of their drops.
    /// </summary>
    private double Collect(
        ReadOnlySpan<KinkedVariable> variables, ReadOnlySpan<double> rates, double slope, double noise, double tolerance)
    {
        ahead.Clear();
        double limit = horizon, drops = 0;
        int count = 0;

        // Most variables are far from both slopes, which can be seen without a branch.
        for (int k = 0; k < variables.Length; k++)
        {
            ref readonly KinkedVariable variable = ref variables[k];
            double left = variable.LeftSlope - variable.Price, right = variable.RightSlope - variable.Price;
            near[count] = k;
            count += Convert.ToInt32(!(double.MinNative(Math.Abs(left), Math.Abs(right)) > limit * Math.Abs(rates[k])) & !variable.IsBasic);
        }

        foreach (int k in near.AsSpan(0, count))
        {
            Breakpoint first = Breakpoint.Of(variables[k], k, variables[k].Value, rates[k]);
            if (first.Drop > noise && first.Step <= limit)
            {
                ahead.Enqueue(first, first.Step);
                drops += first.Drop;
                limit = first.Drop >= slope ? Math.Min(limit, first.Latest(tolerance)) : limit;
            }
        }

        return drops;
    }

    private Breakpoint LargestTie(Breakpoint best, double tolerance)
    {
        double limit = best.Latest(tolerance);
        while (ahead.TryDequeue(out Breakpoint next, out _) && next.Step <= limit)
        {
            limit = Math.Min(limit, next.Latest(tolerance));
            best = next.Drop > best.Drop ? next : best;
        }

        return best;
    }

    /// <summary>At this step a variable reaches this price and moves to this value, and the dual slope falls by the drop.</summary>
    internal readonly record struct Breakpoint(int Variable, double Step, double Price, double Value, double Drop)
    {
        public static Breakpoint Of(in KinkedVariable variable, int index, double value, double rate)
        {
            (double price, double next) = variable.Breakpoint(value, rate > 0);
            return new(index, (price - variable.Price) / rate, price, next, (next - value) * rate);
        }

        /// <summary>The longest step that may ignore this breakpoint.</summary>
        public double Latest(double tolerance) => Math.Max(0, Step + tolerance / Drop);
    }
}
