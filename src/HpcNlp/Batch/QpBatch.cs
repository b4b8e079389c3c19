using System.Runtime.CompilerServices;
using HpcNlp.Subproblems.ActiveSet;
using HpcNlp.Subproblems.InLanes;

namespace HpcNlp.Subproblems;

/// <summary>Many convex quadratic programs of one size, in the form that <see cref="QpSolver"/> takes, solved in parallel.</summary>
/// <remarks>
/// Each input holds either one item, which all the problems share, or an item for each problem, end to end. A shared Hessian is
/// factored once by each worker, and small problems are solved several to a vector.
/// Sides that are left empty are infinite. Nothing is copied until it is solved.
/// </remarks>
public sealed class QpBatch
{
    /// <summary>Problems are dealt out in runs of about this many entries of A and H, so that dealing costs nothing.</summary>
    private const int EntriesPerRun = 1 << 16;

    private readonly int count, n, m;

    /// <summary>Describes a batch, whose data the properties then give.</summary>
    /// <param name="count">How many problems.</param>
    /// <param name="variableCount">n, the length of each x.</param>
    /// <param name="rowCount">m, the rows of each A. Bounds on x do not count.</param>
    public QpBatch(int count, int variableCount, int rowCount)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(variableCount);
        ArgumentOutOfRangeException.ThrowIfNegative(rowCount);
        DenseLimits.Check(variableCount, rowCount);
        (this.count, n, m) = (count, variableCount, rowCount);
    }

    /// <summary>H, n × n and row-major: symmetric, or its upper triangle with zeros below.</summary>
    public required ReadOnlyMemory<double> Hessian { get; init; }

    /// <summary>g.</summary>
    public required ReadOnlyMemory<double> Gradient { get; init; }

    /// <summary>A, m × n and row-major.</summary>
    public ReadOnlyMemory<double> Rows { get; init; }

    /// <summary>The lower sides of Ax.</summary>
    public ReadOnlyMemory<double> RowLower { get; init; }

    /// <summary>The upper sides of Ax.</summary>
    public ReadOnlyMemory<double> RowUpper { get; init; }

    /// <summary>The lower bounds on x.</summary>
    public ReadOnlyMemory<double> Lower { get; init; }

    /// <summary>The upper bounds on x.</summary>
    public ReadOnlyMemory<double> Upper { get; init; }

    /// <summary>The back end and the threads of each solve.</summary>
    public KernelOptions? Options { get; init; }

    /// <summary>How many solves run at once. By default, as many as the processors hold at the threads of each solve.</summary>
    public int? Workers { get; init => field = Batch.Workers.Checked(value); }

    /// <summary>Whether a problem starts from the active set of the one before it, for neighbours that are alike.</summary>
    public bool WarmStart { get; init; }

    /// <inheritdoc cref="QpSolver.FeasibilityTolerance"/>
    public double FeasibilityTolerance { get; init => field = QpSides.CheckTolerance(value); } = QpSides.DefaultTolerance;

    /// <summary>Hears from the workers how many problems are done.</summary>
    public IProgress<long>? Progress { get; init; }

    /// <summary>Solves every problem. One with <see cref="QpStatus.InvalidData"/> gets NaN, and the rest go on.</summary>
    /// <param name="x">Receives n values for each problem.</param>
    /// <param name="rowMultipliers">Receives m values for each problem, unless it is empty.</param>
    /// <param name="boundMultipliers">Receives n values for each problem, unless it is empty.</param>
    /// <param name="cancellationToken">Leaves the problems not yet solved with <see cref="QpStatus.Cancelled"/>.</param>
    /// <returns>The status of each problem.</returns>
    public QpStatus[] Solve(
        Memory<double> x, Memory<double> rowMultipliers = default, Memory<double> boundMultipliers = default,
        CancellationToken cancellationToken = default)
    {
        CheckInputs();
        CheckOutput(x, n, optional: false);
        CheckOutput(rowMultipliers, m, optional: true);
        CheckOutput(boundMultipliers, n, optional: true);
        var statuses = new QpStatus[count];
        Array.Fill(statuses, QpStatus.Cancelled);
        var runLength = (int)Math.Max(1, EntriesPerRun / ((long)n * (n + m)));
        var workers = Math.Min(Batch.Workers.Count(Workers, Options?.Threads ?? 1), (count - 1) / runLength + 1);
        long dealt = 0, done = 0;
        bool sharesMatrices = Hessian.Length == n * n && Rows.Length == m * n, hasBounds = !Lower.IsEmpty || !Upper.IsEmpty;
        bool usesLanes = !WarmStart && Options?.Backend is null or Backend.Auto or Backend.Simd
            && QpPlan.SuitsLanes(n, m + (hasBounds ? n : 0), sharesMatrices);
        SharedMatrices? shared = usesLanes && sharesMatrices ? SharedMatrices.TryCreate(n, Hessian.Span, Rows.Span, hasBounds) : null;
        Batch.Workers.Start(count == 0 ? 0 : workers, Work).GetAwaiter().GetResult();
        return statuses;

        void Work()
        {
            var solver = new QpSolver(new QpData(n, m, Options)) { FeasibilityTolerance = FeasibilityTolerance };
            SetMatrices(solver, 0, shared: true);
            OwnMatrices? own = usesLanes && !sharesMatrices ? new OwnMatrices(n, m, hasBounds) : null;
            LaneQpSolver? lanes = (own ?? (LaneMatrices?)shared) is { } matrices ? new LaneQpSolver(matrices) : null;
            while (!cancellationToken.IsCancellationRequested && Interlocked.Add(ref dealt, runLength) - runLength is var first
                && first < count)
            {
                var end = (int)Math.Min(first + runLength, count);
                for (var k = (int)first; k < end; k++)
                {
                    int lane = (int)(k - first) % LaneQpSolver.Width;
                    if (lanes is not null && lane == 0)
                    {
                        SolveInLanes(lanes, own, k, end);
                    }

                    bool isSolved =
                        lanes?.TryStore(lane, Place(x, n, k), Place(rowMultipliers, m, k), Place(boundMultipliers, n, k)) == true;
                    statuses[k] = isSolved ? QpStatus.Optimal : SolveAlone(solver, k, WarmStart && k > first);
                }

                Progress?.Report(Interlocked.Add(ref done, end - first));
            }
        }

        QpStatus SolveAlone(QpSolver solver, int k, bool warmStart)
        {
            QpStatus status = SolveOne(solver, k, warmStart, cancellationToken);
            Store(solver.X, Place(x, n, k), status);
            Store(solver.RowMultipliers, Place(rowMultipliers, m, k), status);
            Store(solver.BoundMultipliers, Place(boundMultipliers, n, k), status);
            return status;
        }
    }

    private static ReadOnlySpan<double> Item(ReadOnlyMemory<double> all, int size, int k) => Item(all.Span, size, k);

    private static ReadOnlySpan<double> Item(ReadOnlySpan<double> all, int size, int k) =>
        all.Length > size ? all.Slice(k * size, size) : all;

    private static Span<double> Place(Memory<double> all, int size, int k) => all.IsEmpty ? default : all.Span.Slice(k * size, size);

    private static void Store(ReadOnlySpan<double> values, Span<double> target, QpStatus status)
    {
        values[..target.Length].CopyTo(target);
        if (status == QpStatus.InvalidData)
        {
            target.Fill(double.NaN);
        }
    }

    /// <summary>Lanes past the end repeat the last problem.</summary>
    private void SolveInLanes(LaneQpSolver lanes, OwnMatrices? own, int first, int end)
    {
        ReadOnlySpan<double> hessian = Hessian.Span, gradient = Gradient.Span, rows = Rows.Span;
        ReadOnlySpan<double> rowLower = RowLower.Span, rowUpper = RowUpper.Span, lower = Lower.Span, upper = Upper.Span;
        for (int lane = 0; lane < LaneQpSolver.Width; lane++)
        {
            int k = Math.Min(first + lane, end - 1);
            lanes.Load(lane, Item(gradient, n, k), Item(rowLower, m, k), Item(rowUpper, m, k), Item(lower, n, k), Item(upper, n, k));
            own?.Load(lane, Item(hessian, n * n, k), Item(rows, m * n, k));
        }

        own?.Factor();
        lanes.Solve();
    }

    private QpStatus SolveOne(QpSolver solver, int k, bool warmStart, CancellationToken token)
    {
        try
        {
            SetMatrices(solver, k, shared: false);
            return solver.Solve(
                Item(Gradient, n, k), Item(RowLower, m, k), Item(RowUpper, m, k), Item(Lower, n, k), Item(Upper, n, k), warmStart,
                token);
        }
        catch (ArgumentException)
        {
            return QpStatus.InvalidData;
        }
    }

    /// <summary>Sets either the matrices that all the problems share, or those that they do not.</summary>
    private void SetMatrices(QpSolver solver, int k, bool shared)
    {
        if (Hessian.Length == n * n == shared)
        {
            solver.SetHessian(Item(Hessian, n * n, k));
        }

        if (Rows.Length == m * n == shared)
        {
            solver.SetRows(Item(Rows, m * n, k));
        }
    }

    private void CheckInputs()
    {
        Check(Hessian, n * n, optional: false);
        Check(Gradient, n, optional: false);
        Check(Rows, m * n, optional: false);
        Check(RowLower, m, optional: true);
        Check(RowUpper, m, optional: true);
        Check(Lower, n, optional: true);
        Check(Upper, n, optional: true);

        void Check(ReadOnlyMemory<double> all, int size, bool optional, [CallerArgumentExpression(nameof(all))] string name = "")
        {
            if (all.Length != size && all.Length != (long)count * size && !(optional && all.IsEmpty))
            {
                throw new ArgumentException(
                    $"{name} has {all.Length} entries, but needs {size} to be shared or {(long)count * size} not to be.", name);
            }
        }
    }

    private void CheckOutput(Memory<double> all, int size, bool optional, [CallerArgumentExpression(nameof(all))] string name = "")
    {
        if (all.Length != (long)count * size && !(optional && all.IsEmpty))
        {
            throw new ArgumentException($"{name} has {all.Length} entries but needs {(long)count * size}.", name);
        }
    }
}
