using System.Numerics.Tensors;
using HpcNlp.Problems;
using HpcNlp.Storage;

namespace HpcNlp.Iterates;

/// <summary>The one estimate of each variable's typical size, unless the user has stated it. It steers the methods.</summary>
/// <remarks>
/// A variable's own magnitude is the best guide. At or near 0 the guide is its range in the <see cref="InfluenceGraph"/>. One that is
/// too small to matter to any function is moved ever further until it does.
/// </remarks>
internal sealed class UnitEstimator(ScaledProblem problem, IStorage storage)
{
    /// <summary>A variable below the first of these fractions of its range is near 0 by chance. Below the second it is a 0.</summary>
    private const double NearZero = 1e-3, Dust = 1e-9;

    /// <summary>A unit that is off by this factor is wrong.</summary>
    private const double LargeFactor = 1e4;

    /// <summary>Bounds this far apart are how some users say that there are none.</summary>
    private const double Boundless = 1e9;

    private readonly int n = problem.VariableCount, m = problem.ConstraintCount;

    /// <summary>The least unit of each variable, as the user measures it. One that converges to 0 must not take its unit with it.</summary>
    private readonly double[] least = new double[problem.VariableCount];
    private readonly double[] logarithms = new double[problem.VariableCount], work = new double[problem.VariableCount];
    private readonly double[] weights = new double[problem.ConstraintCount];

    /// <summary>Where the units were last estimated, in the user's units.</summary>
    private readonly double[] origin = new double[problem.VariableCount];
    private double[] point = [];

    /// <summary>Whether the last revision has changed the units so much that a method should start afresh.</summary>
    public bool WereWrong { get; private set; }

    /// <summary>
    /// Whether the user's own units will not do. Where they may, they are a better guide than units guessed from one point.
    /// </summary>
    public bool AreExtreme { get; private set; }

    /// <summary>Whether they also make the slopes of each function clearly more alike, which those of a far start do not.</summary>
    public bool EvenOutSlopes { get; private set; }

    private InfluenceGraph Graph => field ??= new InfluenceGraph(problem);

    private Func<int, double, double> AdoptRange => field ??= Adopt;

    private Iterate Trial => field ??= new Iterate(storage.CreateJacobian(), n, m);

    /// <summary>Writes the problem's units at the start of a solve.</summary>
    public void Begin(Iterate start)
    {
        Array.Clear(least);
        Estimate(start);
        Appraise(start);
        WereWrong = false;
        problem.Scales.UnscaleX(problem.Units, least);
        foreach (ref double unit in least.AsSpan())
        {
            // The cap of 1 lets a far start be forgotten.
            unit = Math.Min(unit / LargeFactor, 1);
        }
    }

    /// <summary>Writes them again, from a later iterate.</summary>
    public void Revise(Iterate iterate)
    {
        double[] before = [.. problem.Units];
        Estimate(iterate);
        double[] changes = [.. problem.Units.Zip(before, (now, then) => Math.Log(now / then, LargeFactor))];
        WereWrong = changes.Max() > 1 || changes.Average() < -0.5;
        if (WereWrong)
        {
            Appraise(iterate);
        }
    }

    /// <summary>Whether an iterate has come in from a far start, so that most of the large units are now far too large.</summary>
    public bool HasLeftBehind(Iterate iterate)
    {
        int count = 0;
        for (int j = 0; j < n && AreExtreme; j++)
        {
            count += LargeFactor * Math.Max(Math.Abs(iterate.X[j]) * problem.Scales.Variables[j], 1) < Math.Abs(origin[j]) ? 1 : 0;
        }

        return 2 * count > n;
    }

    private void Estimate(Iterate iterate)
    {
        point = iterate.X;
        problem.Scales.UnscaleX(point, origin);
        bool isKnown = true;
        for (int j = 0; j < n; j++)
        {
            double stated = TypicalSizes.Stated(problem.Source, j), scale = problem.Scales.Variables[j];
            work[j] = stated > 0 ? stated / scale : Math.Abs(point[j]) * scale >= NearZero ? Math.Abs(point[j]) : 0;
            isKnown &= work[j] > 0;
        }

        if (!isKnown)
        {
            FindRanges(iterate);
        }

        for (int j = 0; j < n; j++)
        {
            problem.Units[j] = Math.Max(work[j], least[j] / problem.Scales.Variables[j]);
        }

        RaiseIdleUnits(iterate);
    }

    /// <summary>Completes the units in <see cref="work"/>.</summary>
    private void FindRanges(Iterate iterate)
    {
        for (int j = 0; j < n; j++)
        {
            logarithms[j] = InfluenceGraph.Log(work[j] == 0 && point[j] == 0 ? Reach(j) : work[j]);
        }

        Graph.Spread(iterate, logarithms, AdoptRange);
        for (int j = 0; j < n; j++)
        {
            work[j] = work[j] > 0 ? work[j]
                : !double.IsNaN(logarithms[j]) ? Math.Pow(2, logarithms[j])
                : double.IsNormal(point[j]) && least[j] == 0 ? Math.Abs(point[j])
                : problem.Units[j];
        }
    }

    /// <summary>The size that a box suggests, or 0.</summary>
    private double Reach(int j) =>
        (problem.Upper[j] - problem.Lower[j]) * problem.Scales.Variables[j] < Boundless ? Math.Max(-problem.Lower[j], problem.Upper[j]) : 0;

    /// <summary>
    /// A variable may be small by nature or by chance, and a slope too. The user's own unit, 1, caps what chance can explain. A range
    /// far beyond that is left for <see cref="RaiseIdleUnits"/> to confirm, unless a row shows it.
    /// A forward difference does not, since it makes a tiny slope out of curvature.
    /// </summary>
    private double Adopt(int j, double logarithmOfRange)
    {
        double x = Math.Abs(point[j]), width = problem.Upper[j] - problem.Lower[j], one = 1 / problem.Scales.Variables[j];
        double range = Math.Clamp(Math.Pow(2, logarithmOfRange), 1e-100, 1e100);
        range = width > 0 ? Math.Min(range, width) : range;
        double capped = Math.Min(range, one);
        bool isTrusted = x == 0 && least[j] == 0 && (range < LargeFactor * one || !(Graph.IsLone(j) || problem.IsApproximate));
        double ofZero = Math.Max(capped, isTrusted ? range : Math.Min(range, problem.Units[j]));
        return Math.Log2(x < Dust * capped ? ofZero : Math.Max(x, NearZero * capped));
    }

    /// <summary>Moves the idle variables ever further. One whose slope dies away is on a plateau, and keeps its unit.</summary>
    private void RaiseIdleUnits(Iterate iterate)
    {
        const double Growth = 100, Farthest = 1e60, Visible = 1e-6;
        double objectiveWeight = Weigh(iterate);
        WriteInfluence(iterate, objectiveWeight, work);
        List<(int Variable, double First, double Last)>? idle = null;
        for (int j = 0; j < n; j++)
        {
            // A warm start has many variables that have decayed to nearly 0. Up to the user's unit, their slopes are taken on trust.
            if (iterate.IsWarm && work[j] * problem.Units[j] < 1 / LargeFactor && MayGrow(j, LargeFactor * problem.Units[j]))
            {
                problem.Units[j] = Math.Max(problem.Units[j], Math.Min(1 / problem.Scales.Variables[j], 1 / (Growth * work[j])));
            }

            if (work[j] * problem.Units[j] is > 1 / Farthest and < 1 / LargeFactor && MayGrow(j, LargeFactor * problem.Units[j]))
            {
                (idle ??= []).Add((j, 0, 0));
            }
        }

        if (idle is null)
        {
            return;
        }

        // One variable among thousands has little effect at any size. It matters once it changes f by its share.
        objectiveWeight *= n;
        WriteInfluence(iterate, objectiveWeight, work);
        idle = idle.ConvertAll(one => (one.Variable, work[one.Variable], work[one.Variable]));
        for (double length = 1; idle.Count > 0 && length < Farthest; length *= Growth)
        {
            iterate.X.CopyTo(Trial.X, 0);
            idle.ForEach(one => Trial.X[one.Variable] += MoveOf(one.Variable, length));
            if (!problem.Evaluate(Trial.Point) || !problem.Differentiate(Trial))
            {
                return;
            }

            WriteInfluence(Trial, objectiveWeight, work);
            idle.RemoveAll(one => IsSettled(one.Variable, one.First, one.Last));
            idle = idle.ConvertAll(one => one with { Last = work[one.Variable] });
        }

        bool MayGrow(int j, double unit) => problem.Upper[j] - problem.Lower[j] > unit && TypicalSizes.Stated(problem.Source, j) == 0;

        double MoveOf(int j, double length)
        {
            double move = length * problem.Units[j] * Scatter.At(5, j);
            return problem.Upper[j] - iterate.X[j] < move || problem.Lower[j] - iterate.X[j] > move ? -move : move;
        }

        // For a parabola, the mean of the move and of the range at its end is the distance over which f changes by its size.
        bool IsSettled(int j, double firstInfluence, double lastInfluence)
        {
            double move = Math.Abs(Trial.X[j] - iterate.X[j]);
            bool matters = Growth * move * work[j] >= 1 || !MayGrow(j, Growth * move);
            problem.Units[j] = matters ? Math.Max(problem.Units[j], Math.Min(Math.Sqrt(move / work[j]), Growth * move)) : problem.Units[j];

            // Under a robust loss a variable has a visible effect, which then grows only as the logarithm of its move.
            bool isSaturated = move * work[j] > Visible && Math.Sqrt(Growth) * work[j] < lastInfluence;
            return matters || isSaturated || Growth * work[j] < firstInfluence;
        }
    }

    /// <summary>Sets the reciprocal of each row's size, and returns that of f. A constant in f does not count.</summary>
    private double Weigh(Iterate iterate)
    {
        double one = Math.Abs(problem.Scales.Objective), size = iterate.Objective == 0 ? one : Math.Min(Math.Abs(iterate.Objective), one);
        for (int j = 0; j < n; j++)
        {
            size = double.MaxNative(size, Math.Abs(iterate.Gradient[j]) * problem.Units[j]);
        }

        for (int i = 0; i < m; i++)
        {
            double value = iterate.Constraints[i], distance = problem.DistanceToSide(i, value);
            weights[i] = 1 / Math.Max(Math.Max(problem.Scales.Rows[i], Math.Abs(value)), double.IsFinite(distance) ? distance : 0);
        }

        // Beside a pole or a large offset, one slope times its unit says nothing of f, and would make every other variable look idle.
        return 1 / Math.Min(size, LargeFactor * Math.Max(Math.Abs(iterate.Objective), one));
    }

    /// <summary>The sum of the relative changes in the functions, for a move of 1 in each variable.</summary>
    private void WriteInfluence(Iterate at, double objectiveWeight, double[] influence)
    {
        Array.Clear(influence);
        Vectors.AddAbsolute(objectiveWeight, at.Gradient, influence);
        at.Jacobian.AddAbsoluteTransposedProduct(weights, influence);
    }

    /// <summary>
    /// Notes whether many units are far from 1. Those that only reflect an offset make the slopes less alike, and are no help.
    /// </summary>
    private void Appraise(Iterate iterate)
    {
        const double Smallest = 1e-3, Largest = 1e3, Share = 0.2, ClearBits = 3;
        int count = 0;
        for (int j = 0; j < n; j++)
        {
            count += problem.Units[j] * problem.Scales.Variables[j] is < Smallest or > Largest ? 1 : 0;
        }

        double gain = count > Share * n
            ? Spread(iterate, j => 1 / problem.Scales.Variables[j]) - Spread(iterate, j => problem.Units[j])
            : double.NegativeInfinity;
        (AreExtreme, EvenOutSlopes) = (gain >= -ClearBits, gain >= ClearBits);
    }

    /// <summary>The mean distance in bits of a term from the mean of its function, with the variables in some units.</summary>
    private double Spread(Iterate iterate, Func<int, double> unitOf)
    {
        double sum = 0, count = 0;
        for (int i = 0; i <= m; i++)
        {
            ReadOnlySpan<int> columns = [];
            ReadOnlySpan<double> values = i < m ? iterate.Jacobian.Row(i, out columns) : iterate.Gradient;
            int length = 0;
            for (int k = 0; k < values.Length; k++)
            {
                double term = values[k] * unitOf(i < m ? columns[k] : k);
                work[length] = Math.ILogB(term);
                length += double.IsNormal(term) ? 1 : 0;
            }

            double mean = length > 1 ? TensorPrimitives.Average<double>(work.AsSpan(0, length)) : 0;
            for (int k = 0; k < length && length > 1; k++)
            {
                (sum, count) = (sum + Math.Abs(work[k] - mean), count + 1);
            }
        }

        return count > 0 ? sum / count : 0;
    }
}
