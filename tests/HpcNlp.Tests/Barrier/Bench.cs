using HpcNlp.Curvature;
using HpcNlp.Iterates;
using HpcNlp.LinearAlgebra;
using HpcNlp.Searches;
using HpcNlp.Steps.Barrier;
using HpcNlp.Storage;
using HpcNlp.Storage.Sparse;
using HpcNlp.Support;
using HpcNlp.TestProblems;
using HpcNlp.Verdicts;
using static HpcNlp.Expression;
using Iterate = HpcNlp.Iterates.Iterate;

namespace HpcNlp.Tests.Barrier;

/// <summary>The parts of a barrier method at a model's start, for a test to drive by hand.</summary>
internal sealed class Bench
{
    private readonly IStorage storage;

    public Bench(Model model, bool isSparse = true, bool isElastic = false)
    {
        Problem source = model.ToProblem();
        (N, M) = (source.VariableCount, source.ConstraintCount);
        DenseAlgebra algebra = Backends.Create(Backend.Simd, N + M, 1);
        storage = isSparse
            ? new SparseStorage(algebra, source.FindSparsity(withHessian: true, Array.MaxLength, fitsDense: true), Clock)
            : new DenseStorage(algebra, N, M);
        Problem = new ScaledProblem(N, M, Clock);
        Problem.Load(source, source.Start);
        Iterate = new Iterate(storage.CreateJacobian(), N, M);
        Assert.True(Problem.TryMoveTo(Iterate, source.Start));
        Hessians = new HessianAccess(algebra, Problem, storage, HessianMode.Exact);
        Kkt = storage.CreateKktSystem();
        Trial = new TrialPoint(Problem, Clock);
        Point = new BarrierPoint(Problem, isElastic);
        Point.Reset();
        Objective = isElastic ? new ElasticObjective(Point, N, M, price: 3) : new BarrierObjective();
        System = new BarrierSystem(Problem, Kkt, Point, Objective);
        System.Relaxation.Reset();
    }

    public int N { get; }

    public int M { get; }

    public Clock Clock { get; } = new();

    public ScaledProblem Problem { get; }

    public Iterate Iterate { get; }

    public HessianAccess Hessians { get; }

    public IKktSystem Kkt { get; }

    public TrialPoint Trial { get; }

    public BarrierPoint Point { get; }

    public BarrierObjective Objective { get; }

    public BarrierSystem System { get; }

    public IHessian Hessian => Hessians.Evaluate(Iterate, Iterate.Multipliers);

    /// <summary>A nonconvex model with every kind of bound and row, and a start inside its bounds.</summary>
    public static Model RandomModel(Random random)
    {
        const double Far = double.PositiveInfinity;
        (double Lower, double Upper)[] sides = [(-Far, Far), (-1, Far), (-Far, 1), (-1, 1), (0.5, 0.5)];
        var model = new Model();
        Variable[] x =
            [.. Enumerable.Range(0, 20).Select(j => model.AddVariable(sides[j % 5].Lower, sides[j % 5].Upper, random.NextDouble()))];
        Expression Any() => x[random.Next(x.Length)];
        model.Minimize(Sum(x.Select(one => Cosh(one - random.Normal()) + one * Any())) + Square(Sum(x)) / 20);
        for (int i = 0; i < 10; i++)
        {
            model.AddConstraint(sides[i % 5].Lower, 3 * x[i / 2 * 5 % 20 + i / 4] + Sin(Any()) * Any(), sides[i % 5].Upper);
        }

        return model;
    }

    public ProgressMonitor CreateMonitor()
    {
        const double Tolerance = 1e-8;
        var examiner = new Examiner(Problem, storage, Hessians, Clock, Tolerance, double.PositiveInfinity);
        var monitor = new ProgressMonitor(Problem, new UnitEstimator(Problem, storage), examiner, Clock, null);
        monitor.Begin(Iterate, 0, 100);
        monitor.BeginAttempt("test", 100);
        monitor.BeginRun();
        return monitor;
    }

    /// <summary>Puts the slacks inside their sides, with random multipliers.</summary>
    public void Scatter(Random random)
    {
        for (int k = 0; k < Point.Slacks.Length; k++)
        {
            Point.Slacks[k] = Point.Inside(N + k, random.Normal(), 0.1, 0.3);
        }

        Point.MeasureDistances(Iterate.X);
        random.Normals(M).CopyTo(Iterate.Multipliers, 0);
        foreach (ref BarrierPoint.Pair pair in Point.Pairs)
        {
            pair.Multiplier = Math.Exp(2 * random.Normal());
        }
    }
}
