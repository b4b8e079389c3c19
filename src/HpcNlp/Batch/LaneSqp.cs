using System.Diagnostics;
using System.Numerics;
using HpcNlp.Modeling;
using HpcNlp.Modeling.Differentiation;
using HpcNlp.Modeling.Rows;
using HpcNlp.Solving;
using HpcNlp.Subproblems.InLanes;
using static HpcNlp.Support.LaneLoops;
using Mask = System.Numerics.Vector<long>;
using V = System.Numerics.Vector<double>;

namespace HpcNlp.Batch;

/// <summary>Gives scenarios of one small model a <see cref="HeadStart"/> by Newton's SQP, with one in each lane of a vector.</summary>
/// <remarks>
/// It follows only the easy path: full steps from convex subproblems, each shorter than the last, to a point that is better than the
/// start. A scenario that leaves it gets no head start. No lane's numbers depend on another's.
/// </remarks>
internal sealed class LaneSqp
{
    /// <summary>Beyond so many variables and rows, the scalar kernels fill their vectors, and are faster.</summary>
    private const int LargestOrder = 32;

    /// <summary>Limits and cancellation are not heeded here, so the work must be short.</summary>
    private const int LongestTape = 4096, MostIterations = 12;

    /// <summary>A step that is this short beside x is the last, since it leaves an error of about its square.</summary>
    private const double LastLength = 1e-5;

    /// <summary>Gauss–Newton steps shrink only by a steady factor. They end when the next would be this short.</summary>
    private const double NextLength = 3e-10;

    private readonly Tape tape;
    private readonly int n, m;
    private readonly LaneEvaluator evaluator;
    private readonly LaneStepQp qp;
    private readonly LaneFactor factor;
    private readonly Head head;

    // For the variables and then the rows.
    private readonly V[] lower, upper;
    private readonly V[] multipliers, lastStep, sizes, firstViolations;
    private V firstObjective;
    private double sense;
    private Mask isLoaded, isDone, iterations;
    private long ticks;

    private LaneSqp(Tape tape)
    {
        (this.tape, n, m) = (tape, tape.VariableCount, tape.Constraints.Length);
        (evaluator, qp, factor, head) = (new LaneEvaluator(tape), new LaneStepQp(n, m), new LaneFactor(n), new Head(this));
        (lower, upper) = (new V[n + m], new V[n + m]);
        (multipliers, lastStep, sizes, firstViolations) = (new V[m], new V[n], new V[n], new V[m]);
    }

    public static int Width => V.Count;

    private bool IsExact => tape.Calls.Length == 0;

    /// <summary>Null unless the model is small and smooth, and the options leave the path of a solve open and unwatched.</summary>
    public static LaneSqp? TryCreate(ModelProblem problem, SolverOptions options, CancellationToken token)
    {
        bool mayChoose = options is { AllowsExactHessians: true, Backend: Backend.Auto or Backend.Simd, OnIteration: null }
            && options is { IgnoresDerivatives: false, MaxIterations: > MostIterations } && options.Method == Method.Auto
            && options.TimeLimit != TimeSpan.Zero;
        bool isSmall = problem.VariableCount + problem.ConstraintCount <= LargestOrder && !problem.Model.HasKinks;
        if (!mayChoose || !isSmall || problem.Prepare(new Deadline(null, token)).Tape is not { Code.Length: <= LongestTape } tape)
        {
            return null;
        }

        // The QP kernel is faster than Newton steps, and a fit that is written term by term needs Gauss–Newton's.
        bool suits = tape.Calls.Length == 0
            ? !problem.IsQuadraticProgram && problem.Residuals is not { IsFit: true }
            : options.Hessian == HessianMode.Auto && problem.Residuals is not null
                && Array.TrueForAll(tape.Calls, call => LaneSquares.Suits(call.Function));
        return suits ? new LaneSqp(tape) : null;
    }

    /// <summary>Puts a scenario into a lane, for the next <see cref="Run"/>.</summary>
    public void Load(int lane, ModelProblem problem)
    {
        sense = problem.Maximize ? -1 : 1;
        Put(problem.Start, evaluator.X, lane);
        Put(problem.Lower, lower, lane);
        Put(problem.Upper, upper, lane);
        Put(problem.ConstraintLower, lower.AsSpan(n), lane);
        Put(problem.ConstraintUpper, upper.AsSpan(n), lane);
        isLoaded |= evaluator.TryLoad(lane, problem.Data) ? Vector.Equals(Mask.Indices, new Mask(lane)) : Mask.Zero;
    }

    public void Run()
    {
        long started = Stopwatch.GetTimestamp();
        Mask isLive = isLoaded;
        Begin();
        for (int k = 0; k < MostIterations && isLive != Mask.Zero; k++)
        {
            V objective = Linearize();
            if (k == 0)
            {
                firstObjective = objective;
                for (int i = 0; i < m; i++)
                {
                    firstViolations[i] = Violation(i);
                }
            }

            isLive = qp.Solve(isLive);
            var (length, lastLength, size) = MeasureStep();
            isLive &= Vector.LessThan(length, k == 0 ? new V(double.PositiveInfinity) : lastLength);
            Mask isLast = isLive & (IsExact
                ? Vector.LessThanOrEqual(length, LastLength * LastLength * size)
                : Vector.LessThanOrEqual(length * length, NextLength * NextLength * size * (k == 0 ? length : lastLength)));

            // The first Hessian has no multipliers, so it cannot tell a minimum on a curved row from a maximum.
            isLast = k == 0 && tape.CurvedRows.Length > 0 ? Mask.Zero : isLast;
            isDone |= isLast & Vector.LessThanOrEqual(objective - firstObjective, MeritOfFeasibility());
            if (IsExact && isLast != Mask.Zero)
            {
                qp.KeepFactor(isLast, factor);
            }

            Advance(isLive);
            isLive = Vector.AndNot(isLive, isLast);
        }

        ticks = (Stopwatch.GetTimestamp() - started) / Math.Max(1, -Vector.Sum(isLoaded));
        isLoaded = Mask.Zero;
    }

    /// <summary>Where the last run has brought a lane; or null, if it has left the path. The next call overwrites it.</summary>
    public HeadStart? HeadStartOf(int lane) => isDone[lane] != 0 ? head.Of(lane) : null;

    private void Begin()
    {
        isDone = iterations = Mask.Zero;
        evaluator.Begin(isLoaded);
        qp.Forget();
        Array.Clear(multipliers);
        Array.Clear(sizes);
        Span<V> x = evaluator.X;
        for (int j = 0; j < n; j++)
        {
            x[j] = Vector.MinNative(Vector.MaxNative(x[j], lower[j]), upper[j]);
        }
    }

    /// <summary>Sets the subproblem up, and returns f.</summary>
    private V Linearize()
    {
        evaluator.Sweep();
        Array.Clear(qp.Gradient);
        Array.Clear(qp.Rows);
        Array.Clear(qp.Hessian);
        V objective = sense * evaluator.AddGradient(tape.Objective, qp.Gradient);
        evaluator.AddHessian(sense, multipliers, qp.Hessian);
        for (int c = 0; c < n + m; c++)
        {
            V value = c < n ? evaluator.X[c] : evaluator.AddGradient(tape.Constraints[c - n], qp.Rows.AsSpan((c - n) * n, n));
            (qp.Lower[c], qp.Upper[c]) = (lower[c] - value, upper[c] - value);
        }

        for (int j = 0; j < n; j++)
        {
            qp.Gradient[j] *= sense;
        }

        return objective;
    }

    private V Violation(int row) => Vector.Max(Vector.Max(qp.Lower[n + row], -qp.Upper[n + row]), V.Zero);

    /// <summary>What the fall in the violations since the start is worth, in an exact penalty function.</summary>
    private V MeritOfFeasibility()
    {
        V merit = V.Zero;
        for (int i = 0; i < m; i++)
        {
            merit += 2 * Vector.Abs(qp.Multipliers[i]) * (firstViolations[i] - Violation(i));
        }

        return merit;
    }

    /// <summary>The squared lengths of this step, the last and x. H's diagonal is the norm, so that units play no part.</summary>
    private (V Step, V LastStep, V X) MeasureStep()
    {
        V step = default, last = default, size = default;
        for (int j = 0; j < n; j++)
        {
            V weight = Vector.Abs(qp.Hessian[j * n + j]), square = qp.Step[j] * qp.Step[j];
            sizes[j] = Vector.MaxNative(sizes[j], evaluator.X[j] * evaluator.X[j]);
            (step, last, size) = (step + weight * square, last + weight * lastStep[j] * lastStep[j], size + weight * sizes[j]);
        }

        return (step, last, size);
    }

    private void Advance(Mask lanes)
    {
        Span<V> x = evaluator.X;
        for (int j = 0; j < n; j++)
        {
            V inside = Vector.MinNative(Vector.MaxNative(x[j] + qp.Step[j], lower[j]), upper[j]);
            x[j] = Vector.ConditionalSelect(lanes, qp.Choose(j, lower[j], upper[j], inside), x[j]);
            lastStep[j] = Vector.ConditionalSelect(lanes, qp.Step[j], lastStep[j]);
        }

        for (int i = 0; i < m; i++)
        {
            multipliers[i] = Vector.ConditionalSelect(lanes, qp.Multipliers[i], multipliers[i]);
        }

        iterations -= lanes;
    }

    private sealed class Head(LaneSqp owner) : HeadStart(owner.n, owner.m)
    {
        private int lane;

        public Head Of(int chosen)
        {
            lane = chosen;
            Take(owner.evaluator.X, lane, X);
            Take(owner.lastStep, lane, LastStep);
            Take(owner.multipliers, lane, Multipliers);
            (FirstObjective, Iterations, Ticks) = (owner.firstObjective[lane], (int)owner.iterations[lane], owner.ticks);
            return this;
        }

        public override bool IsExact => owner.IsExact;

        public override bool TrySolveNewton(Span<double> vector) => IsExact && owner.factor.TrySolve(lane, vector);
    }
}
