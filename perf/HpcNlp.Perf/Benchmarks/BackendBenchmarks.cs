using BenchmarkDotNet.Attributes;
using HpcNlp.Perf.Comparison;
using HpcNlp.Subproblems;
using HpcNlp.TestProblems;

namespace HpcNlp.Perf.Benchmarks;

/// <summary>Every installed back end on the factorizations, the three kernels and a whole solve, each on a reused workspace.</summary>
[MemoryDiagnoser]
[HideColumns("StdDev", "Median")]
public class BackendBenchmarks
{
    private Action run = () => { };

    public static IEnumerable<Backend> Backends => AlgebraSection.Installed;

    [Params(10, 100, 1000)]
    public int N { get; set; }

    [ParamsSource(nameof(Backends))]
    public Backend Backend { get; set; }

    private KernelOptions Options => new() { Backend = Backend };

    [GlobalSetup(Target = nameof(Cholesky))]
    public void SetUpCholesky() => run = new AlgebraWork(Backend, N).Cholesky;

    [GlobalSetup(Target = nameof(Qr))]
    public void SetUpQr() => run = new AlgebraWork(Backend, N).Qr;

    [GlobalSetup(Target = nameof(Qp))]
    public void SetUpQp()
    {
        (Qp qp, var solver) = (QpWork.Standard(N), new QpSolver(N, 2 * N, Options));
        run = () => qp.SolveCold(solver);
    }

    /// <summary>The penalty is too small to hold the rows, so ζ &gt; 0.</summary>
    [GlobalSetup(Target = nameof(LinfQp))]
    public void SetUpLinfQp()
    {
        (Qp qp, var solver) = (QpWork.Standard(N), new LinfQpSolver(N, 2 * N, Options));
        run = () => qp.SolveCold(solver, new LinfPenalty(N / 5.0, 1));
    }

    [GlobalSetup(Target = nameof(DemyanovLp))]
    public void SetUpDemyanovLp()
    {
        (var lp, var solver) = (DemyanovInstance.Random(new Random(1), N, N / 5), new DemyanovLpSolver(N, N / 5, Options));
        run = () => lp.SolveWith(solver);
    }

    [GlobalSetup(Target = nameof(WholeSolve))]
    public void SetUpWholeSolve()
    {
        (var problem, var solver) = (new Qcqp(new Random(1), N), new Solver(new SolverOptions { Backend = Backend }));
        run = () => solver.Run(problem);
    }

    [Benchmark]
    public void Cholesky() => run();

    [Benchmark]
    public void Qr() => run();

    [Benchmark]
    public void Qp() => run();

    [Benchmark]
    public void LinfQp() => run();

    [Benchmark]
    public void DemyanovLp() => run();

    [Benchmark]
    public void WholeSolve() => run();
}
