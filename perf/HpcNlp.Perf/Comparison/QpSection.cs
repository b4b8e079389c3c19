using HpcNlp.Perf.Peers;
using HpcNlp.Perf.Reporting;
using HpcNlp.Subproblems;
using HpcNlp.Support;
using HpcNlp.TestProblems;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>The QP from cold: on each family against DAQP, and on each back end.</summary>
internal static class QpSection
{
    public static readonly int[] Orders = [10, 30, 100, 300, 1000];

    public static void Run(Report report)
    {
        bool hasPeer = Python.IsReady(report, "DAQP");
        report.Table(["Time, and speed-up over DAQP", .. Orders.Select(n => $"n = {n}")]);
        var all = new List<(double Ours, double Theirs)[]>();

        // The runtime must have optimized the kernel before the first time counts.
        Array.ForEach([.. UserQps.Families], family => Measure(Draw(family.Draw, Orders[0]), [Backend.Auto]));
        foreach (var (name, draw) in UserQps.Families)
        {
            all.Add([.. Orders.Select(n => Draw(draw, n)).Select(qps =>
                (Measure(qps, [Backend.Auto])[0], hasPeer ? TimeDaqp(qps) : double.NaN))]);
            Write(name, all[^1]);
        }

        double Mean(Func<(double Ours, double Theirs)[], double> time) => Math.Exp(all.Average(row => Math.Log(time(row))));
        (double Ours, double Theirs)[] means = [.. Orders.Select((_, k) => (Mean(row => row[k].Ours), Mean(row => row[k].Theirs)))];
        Write("**Geometric mean**", means);

        void Write(string name, (double Ours, double Theirs)[] row) =>
            report.Row([name, .. row.Select(cell => $"{Time(cell.Ours)}, {Ratio(cell.Theirs / cell.Ours)}")]);
    }

    /// <summary>A real-time user lives with the worst case.</summary>
    public static void RunSpread(Report report)
    {
        const int Seeds = 20;
        report.Table(["Median and slowest of 20", .. Orders[2..].Select(n => $"n = {n}")]);
        foreach (var (name, draw) in UserQps.Families)
        {
            report.Row([name, .. Orders[2..].Select(n => Spread(seed => draw(new Random(seed), n)))]);
        }

        static string Spread(Func<int, Qp> draw)
        {
            Qp[] qps = [.. Enumerable.Range(1, Seeds).Select(draw)];
            QpSolver solver = qps[0].CreateSolver();
            const double Budget = 0.15; // lets the runtime recompile the paths that only one seed takes
            double[] times = [.. Timing.Least(Budget, [.. qps.Select(qp => (Action)(() => qp.SolveCold(solver)))]).Order()];
            return $"{Time(times[Seeds / 2])}, {Time(times[^1])}";
        }
    }

    public static void RunBackends(Report report)
    {
        Backend[] backends = [Backend.Simd, Backend.OpenBlas, Backend.Mkl, Backend.Reference];
        report.Table(["random, n", .. backends.Select(backend => $"`{AlgebraSection.Name(backend)}`")]);
        foreach (int n in Orders)
        {
            double[] times = Measure(Draw(UserQps.Families[0].Draw, n), backends);
            report.Row([$"{n}", .. times.Select(Time)]);
        }
    }

    public static void RequireSame(ReadOnlySpan<double> ours, ReadOnlySpan<double> theirs, double tolerance = 1e-7)
    {
        double distance = Vectors.MaxNorm([.. ours.ToArray().Zip(theirs.ToArray(), (own, other) => own - other)]);
        Require(distance <= tolerance * (1 + Vectors.MaxNorm(ours)), $"The solutions differ by {distance:G2}.");
    }

    /// <summary>DAQP's time, after a check that it has reached the same solutions.</summary>
    public static double TimeDaqp(Qp[] qps, bool countsSetUp = true)
    {
        double[] answer = Python.Daqp(qps, countsSetUp);
        QpSolver solver = qps[0].CreateSolver();
        foreach (var (qp, theirs) in qps.Zip(answer[1..].Chunk(qps[0].N)))
        {
            qp.SolveCold(solver);
            RequireSame(solver.X, theirs, tolerance: 1e-3);
        }

        return answer[0];
    }

    /// <summary>Many small problems, so that neither the luck of one nor a branch predictor that has learnt it decides.</summary>
    public static Qp[] Draw(Func<Random, int, Qp> draw, int n) =>
        [.. Enumerable.Range(1, Math.Max(1, 1000 / n)).Select(seed => draw(new Random(seed), n))];

    /// <summary>The mean seconds of a solve by each back end.</summary>
    private static double[] Measure(Qp[] qps, Backend[] backends)
    {
        QpSolver?[] solvers =
            [.. backends.Select(b => LinearAlgebra.Backends.IsAvailable(b) ? qps[0].CreateSolver(new() { Backend = b }) : null)];
        double[] times = Timing.Least(
            [.. solvers.Select(solver => solver is null ? null : (Action)(() => Array.ForEach(qps, qp => qp.SolveCold(solver))))]);
        foreach (var (solver, qp) in solvers.OfType<QpSolver>().SelectMany(solver => qps.Select(qp => (solver, qp))))
        {
            Require(qp.SolveCold(solver) == QpStatus.Optimal, "A QP was not solved.");
            Require(qp.KktError(solver.X, solver.RowMultipliers, solver.BoundMultipliers) < 1e-8, "A QP's solution is wrong.");
        }

        return [.. times.Select(seconds => seconds / qps.Length)];
    }
}
