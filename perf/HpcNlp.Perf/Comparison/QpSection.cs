using HpcNlp.Perf.Peers;
using HpcNlp.Perf.Reporting;
using HpcNlp.Subproblems;
using HpcNlp.Support;
using HpcNlp.TestProblems;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>The QP from cold against quadprog.</summary>
internal static class QpSection
{
    public static void Run(Report report)
    {
        bool hasPeer = Quadprog.Peer.IsReady(report);
        var chart = new Chart("A dense QP with 2n rows, from cold", "seconds", isLogarithmic: true);
        report.Table("n", "HpcNlp", "quadprog", "Speed-up", "`reference`", "Speed-up", "`openblas`", "`mkl`");
        foreach (int n in (int[])[10, 30, 100, 300, 1000, 2000])
        {
            // Many small problems, so that neither the luck of one nor a branch predictor that has learnt it decides.
            Qp[] qps = [.. Enumerable.Range(1, Math.Max(1, 1000 / n / (n > 100 ? 3 : 1))).Select(seed => QpWork.Standard(n, seed))];
            Backend[] backends = [Backend.Auto, Backend.Reference, Backend.OpenBlas, Backend.Mkl];
            double[] times = Measure(qps, hasPeer, [.. backends.Select(b => Runs(b, n) ? b : (Backend?)null)]);
            (double peer, double ours, double reference) = (times[0], times[1], times[2]);
            report.Row(
                $"{n}", Time(ours), Time(peer), Ratio(peer / ours), Time(reference), Ratio(reference / ours),
                Time(times[3]), Time(times[4]));
            chart.Add("HpcNlp", n, ours);
            chart.Add("quadprog", n, peer);
            chart.Add("HpcNlp, reference", n, reference);
        }

        report.Figure("qp.svg", chart);

        static bool Runs(Backend backend, int n) =>
            LinearAlgebra.Backends.IsAvailable(backend) && (backend != Backend.Reference || n <= 1000);
    }

    public static void RunFamilies(Report report)
    {
        const int N = 1000;
        bool hasPeer = Quadprog.Peer.IsReady(report);
        (string Name, Func<Random, Qp> Draw)[] families =
        [
            ("Bounds only", random => QpFamilies.Box(random, N)),
            ("2n rows, n/4 of them equalities", random => QpFamilies.Equalities(random, N)),
            ("20n rows", random => QpFamilies.Inequalities(random, N, 20 * N)),
            ("2n rows, condition number 10⁶", random => QpFamilies.IllConditioned(random, N, 1e6)),
        ];
        report.Table($"n = {N}", "HpcNlp", "quadprog", "Speed-up");
        foreach ((string name, Func<Random, Qp> draw) in families)
        {
            double[] times = Measure([draw(new Random(1))], hasPeer, [Backend.Auto]);
            report.Row(name, Time(times[1]), Time(times[0]), Ratio(times[0] / times[1]));
        }
    }

    public static void RequireSame(ReadOnlySpan<double> ours, ReadOnlySpan<double> theirs)
    {
        double size = 1 + Vectors.MaxNorm(ours);
        for (int j = 0; j < ours.Length; j++)
        {
            Require(Math.Abs(ours[j] - theirs[j]) <= 1e-7 * size, $"The solutions differ: {ours[j]} against {theirs[j]}.");
        }
    }

    /// <summary>The mean seconds of a solve by quadprog, and then by each back end.</summary>
    private static double[] Measure(Qp[] qps, bool hasPeer, Backend?[] backends)
    {
        QpSolver?[] solvers = [.. backends.Select(b => b is { } backend ? qps[0].CreateSolver(new() { Backend = backend }) : null)];
        Quadprog[] peers = hasPeer ? [.. qps.Select(qp => new Quadprog(qp))] : [];
        Action? Each(bool runs, Action<int> solve) => !runs ? null : () =>
        {
            for (int k = 0; k < qps.Length; k++)
            {
                solve(k);
            }
        };
        double[] times = Timing.Least(
        [
            Each(hasPeer, k => peers[k].Solve(qps[k].G)),
            .. solvers.Select(solver => Each(solver is not null, k => qps[k].SolveCold(solver!))),
        ]);
        foreach (QpSolver solver in solvers.OfType<QpSolver>())
        {
            foreach ((int k, Qp qp) in qps.Index())
            {
                Require(qp.SolveCold(solver) == QpStatus.Optimal, "A QP was not solved.");
                Require(qp.KktError(solver.X, solver.RowMultipliers, solver.BoundMultipliers) < 1e-9, "A QP's solution is wrong.");
                RequireSame(solver.X, hasPeer ? peers[k].X : solver.X);
            }
        }

        return [.. times.Select(seconds => seconds / qps.Length)];
    }
}
