using System.Diagnostics;
using System.Numerics;
using HpcNlp.Modeling;
using HpcNlp.Solving;
using HpcNlp.Subproblems.InLanes;
using static System.Numerics.Vector;
using static HpcNlp.Support.LaneLoops;
using Mask = System.Numerics.Vector<long>;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Batch.InLanes;

/// <summary>Solves scenarios of one small model by an SQP with a search on the ℓ1 penalty function, one in each lane of a vector.</summary>
/// <remarks>
/// Each round evaluates every lane once, at a new step or a shortened one, so no lane waits for another's search or depends on its
/// numbers. A lane ends with a proven minimum, or with the point from which an ordinary solve goes on.
/// </remarks>
internal sealed class LaneSqp
{
    /// <summary>Beyond so many variables and rows, the scalar kernels fill their vectors, and are faster.</summary>
    private const int LargestOrder = 40;

    private const int MostRounds = 50;

    /// <summary>Armijo's fraction, and how a search shortens its step and when it gives up.</summary>
    private const double Sufficient = 1e-4, Backtrack = 0.25, ShortestFraction = 1e-4;

    /// <summary>No step moves a variable by more than this many times its size.</summary>
    private const double LongestMove = 4;

    /// <summary>Relative lengths of a step: below the first, Newton's method is trusted; below the second, the lane has arrived.</summary>
    private const double Near = 1e-2, Arrived = 1e-11;

    private readonly int n, m;
    private readonly LaneModel model;
    private readonly LaneStepQp qp;
    private readonly LaneVerdict verdict;
    private readonly HeadStart?[] ends = new HeadStart?[V.Count];

    /// <summary>For the variables and then the rows.</summary>
    private readonly V[] lower, upper;

    /// <summary>The last accepted point, the end of the full step from it, and their multipliers.</summary>
    private readonly V[] origin, target, multipliers, nextMultipliers;
    private readonly V[] weights, starts;
    private V merit, slope, fraction, length;
    private double sense;
    private Mask isLoaded, isTrusted, iterations;

    private LaneSqp(ModelProblem problem, LaneModel model, SolverOptions options)
    {
        (this.model, n, m) = (model, problem.VariableCount, problem.ConstraintCount);
        (qp, lower, upper) = (new LaneStepQp(n, m), new V[n + m], new V[n + m]);
        (origin, target, starts, multipliers, nextMultipliers, weights) = (new V[n], new V[n], new V[n], new V[m], new V[m], new V[m]);
        verdict = new LaneVerdict(problem, model, qp, (lower, upper), options);
    }

    public static int Width => V.Count;

    /// <summary>Null unless the model is small and smooth, and the options leave the path of a solve open and unwatched.</summary>
    public static LaneSqp? TryCreate(ModelProblem problem, SolverOptions options, CancellationToken token)
    {
        bool mayChoose = options is { AllowsExactHessians: true, Backend: Backend.Auto or Backend.Simd, OnIteration: null }
            && options is { IgnoresDerivatives: false, MaxIterations: > MostRounds, MaxEvaluations: > MostRounds + 1 }
            && options.Method == Method.Auto
            && options.TimeLimit != TimeSpan.Zero;
        if (!mayChoose || problem.VariableCount + problem.ConstraintCount > LargestOrder || problem.Model.HasKinks)
        {
            return null;
        }

        // A fit that is written term by term needs Gauss–Newton's steps, which the lanes have only for sums over rows.
        problem.Prepare(new Deadline(null, token));
        return LaneModel.TryCreate(problem) is { } model
            && (model.Sums.Length > 0 ? options.Hessian == HessianMode.Auto : problem.Residuals is not { IsFit: true })
            ? new LaneSqp(problem, model, options)
            : null;
    }

    /// <summary>Puts a scenario into a lane, for the next <see cref="Run"/>.</summary>
    public void Load(int lane, ModelProblem problem)
    {
        sense = problem.Maximize ? -1 : 1;
        Put(problem.Start, starts, lane);
        Put(problem.Lower, lower, lane);
        Put(problem.Upper, upper, lane);
        Put(problem.ConstraintLower, lower.AsSpan(n), lane);
        Put(problem.ConstraintUpper, upper.AsSpan(n), lane);
        isLoaded |= model.TryLoad(lane, problem.Data) ? Vector.Equals(Mask.Indices, new Mask(lane)) : Mask.Zero;
    }

    public void Run()
    {
        long started = Stopwatch.GetTimestamp();
        Mask isLive = Begin();
        for (int round = 0; isLive != Mask.Zero; round++)
        {
            Mask isExact = model.Sums.Length == 0 ? isLive : verdict.MayProve ? isLive & LessThan(length, new V(Near)) : Mask.Zero;
            Linearize(isExact);
            Mask isAccepted = isLive & IsAcceptable(), isSolved = qp.Solve(isAccepted);
            Accept(isAccepted);
            Mask isProven = verdict.Judge(isAccepted, isSolved & isExact, multipliers, length);
            Mask hasArrived = isSolved & LessThan(length, new V(Arrived));
            Plan(isSolved);
            fraction = ConditionalSelect(isSolved, fraction, Backtrack * fraction);
            Mask isLost =
                AndNot(isAccepted, isSolved) | LessThan(fraction, new V(ShortestFraction)) | new Mask(round == MostRounds ? -1 : 0);
            isLive = End(isLive, isLive & (isProven | hasArrived | isLost), isProven, round + 1);
            Move();
        }

        long ticks = (Stopwatch.GetTimestamp() - started) / Math.Max(1, -Sum(isLoaded));
        foreach (HeadStart? end in ends)
        {
            end?.Ticks = ticks;
        }

        isLoaded = Mask.Zero;
    }

    /// <summary>Where the last run has brought a lane; or null, if it had better begin again.</summary>
    public HeadStart? HeadStartOf(int lane) => ends[lane];

    private Mask Begin()
    {
        (merit, slope, fraction, length) = (new V(double.PositiveInfinity), V.Zero, V.One, new V(double.PositiveInfinity));
        (isTrusted, iterations) = (Mask.Zero, -Mask.One);
        Array.Clear(ends);
        Array.Clear(multipliers);
        Array.Clear(nextMultipliers);
        Array.Clear(weights);
        qp.Forget();
        verdict.Begin();
        foreach (var (sum, _) in model.Sums)
        {
            sum.Begin(isLoaded);
        }

        for (int j = 0; j < n; j++)
        {
            model.X[j] = origin[j] = target[j] = starts[j] = MinNative(MaxNative(starts[j], lower[j]), upper[j]);
        }

        return isLoaded;
    }

    private void Linearize(Mask isExact)
    {
        model.Linearize(sense, multipliers, isExact, qp);
        Span<V> x = model.X;
        for (int c = 0; c < n + m; c++)
        {
            V value = c < n ? x[c] : model.Constraints[c - n];
            (qp.Lower[c], qp.Upper[c]) = (lower[c] - value, upper[c] - value);
        }

        for (int j = 0; j < n; j++)
        {
            qp.Sizes[j] = MaxNative(Abs(x[j]), ConditionalSelect(Vector.Equals(starts[j], V.Zero), V.One, Abs(starts[j])));
        }
    }

    /// <summary>Σ μᵢ violationᵢ.</summary>
    private V Penalty()
    {
        V sum = V.Zero;
        for (int i = 0; i < m; i++)
        {
            sum += weights[i] * Max(Max(qp.Lower[n + i], -qp.Upper[n + i]), V.Zero);
        }

        return sum;
    }

    /// <summary>Near a solution a full step may raise the penalty function, and rounding may hide its fall.</summary>
    private Mask IsAcceptable()
    {
        V now = model.Objective + Penalty();
        return IsFinite(now + AbsoluteDot(qp.Gradient, qp.Sizes)).As<double, long>()
            & (LessThanOrEqual(now, merit + Sufficient * fraction * slope) | (isTrusted & Vector.Equals(fraction, V.One)));
    }

    private void Accept(Mask lanes)
    {
        iterations -= lanes;
        for (int j = 0; j < n; j++)
        {
            origin[j] = ConditionalSelect(lanes, model.X[j], origin[j]);
        }
    }

    /// <summary>Takes the steps of the subproblem, and sets the weights by Powell's rule.</summary>
    private void Plan(Mask lanes)
    {
        for (int i = 0; i < m; i++)
        {
            V needed = 1.5 * Abs(qp.Multipliers[i]);
            weights[i] = ConditionalSelect(lanes, MaxNative(needed, (needed + weights[i]) / 2), weights[i]);
            nextMultipliers[i] = ConditionalSelect(lanes, qp.Multipliers[i], nextMultipliers[i]);
        }

        V longest = V.Zero, penalty = Penalty();
        for (int j = 0; j < n; j++)
        {
            V inside = MinNative(MaxNative(origin[j] + qp.Step[j], lower[j]), upper[j]);
            target[j] = ConditionalSelect(lanes, qp.Choose(j, lower[j], upper[j], inside), target[j]);
            longest = Max(longest, Abs(qp.Step[j]) / qp.Sizes[j]);
        }

        isTrusted = ConditionalSelect(lanes, LessThan(longest, Min(new V(Near), length / 2)) & Vector.Equals(qp.Shift, V.Zero), isTrusted);
        merit = ConditionalSelect(lanes, model.Objective + penalty, merit);
        slope = ConditionalSelect(lanes, Min(Dot(qp.Gradient, qp.Step) - penalty, V.Zero), slope);
        length = ConditionalSelect(lanes, longest, length);
        fraction = ConditionalSelect(lanes, Min(V.One, new V(LongestMove) / longest), fraction);
    }

    private void Move()
    {
        for (int j = 0; j < n; j++)
        {
            model.X[j] = ConditionalSelect(Vector.Equals(fraction, V.One), target[j], origin[j] + fraction * (target[j] - origin[j]));
        }

        nextMultipliers.CopyTo(multipliers, 0);
    }

    /// <summary>Notes where some lanes have ended, and returns those that go on.</summary>
    private Mask End(Mask isLive, Mask hasEnded, Mask isProven, int evaluations)
    {
        for (int lane = 0; lane < V.Count && hasEnded != Mask.Zero; lane++)
        {
            int steps = (int)iterations[lane];
            if (hasEnded[lane] != 0 && (isProven[lane] != 0 || (steps > 0 && verdict.IsLowest(lane))))
            {
                ends[lane] = isProven[lane] != 0
                    ? new HeadStart([], [], steps, evaluations) { Proven = verdict.Describe(lane, sense, steps, evaluations) }
                    : new HeadStart(Take(origin, lane), Take(nextMultipliers, lane), steps, evaluations);
            }
        }

        return AndNot(isLive, hasEnded);
    }
}
