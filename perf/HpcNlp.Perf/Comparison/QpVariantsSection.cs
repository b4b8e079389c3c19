using HpcNlp.Perf.Reporting;
using HpcNlp.Subproblems;
using HpcNlp.Support;
using HpcNlp.TestProblems;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>Warm starts, the ℓ∞ QP and threads, each against our own cold QP on one thread.</summary>
internal static class QpVariantsSection
{
    public static void RunWarm(Report report)
    {
        report.Table("n", "Cold", "Warm, after a 1% change in g", "Speed-up");
        foreach (int n in (int[])[100, 1000])
        {
            // A walk of new gradients, each 1% from the last, and back again.
            const int Steps = 8;
            (Qp qp, var random) = (QpWork.Standard(n), new Random(2));
            List<Qp> walk = [qp];
            while (walk.Count <= Steps)
            {
                walk.Add(qp with { G = [.. walk[^1].G.Select(g => g + 0.01 * random.Normal())] });
            }

            walk = [.. walk.Skip(1), .. walk.SkipLast(1).Reverse()];
            (QpSolver cold, QpSolver warm) = (qp.CreateSolver(), qp.CreateSolver());
            qp.Solve(warm);
            double[] times = Timing.Least(() => qp.SolveCold(cold), () => walk.ForEach(next => next.Solve(warm, warmStart: true)));
            QpSection.RequireSame(cold.X, warm.X);
            report.Row($"{n}", Time(times[0]), Time(times[1] / walk.Count), Ratio(times[0] / times[1] * walk.Count));
        }
    }

    public static void RunLinf(Report report)
    {
        report.Table("n", "QP", "ℓ∞ QP, ζ = 0", "Cost", "ζ > 0, ν = 1", "Cost", "ζ > 0, ν = 0", "Cost");
        foreach (int n in (int[])[10, 100, 1000])
        {
            Qp[] qps = [.. Enumerable.Range(1, 1000 / n).Select(seed => QpWork.Standard(n, seed))];
            (QpSolver plain, LinfQpSolver elastic) = (qps[0].CreateSolver(), new LinfQpSolver(n, 2 * n));
            double[] sums = [.. qps.Select(qp =>
            {
                qp.SolveCold(plain);
                return Vectors.SumNorm(plain.RowMultipliers);
            })];

            // ζ is 0 just when μ is at least the plain QP's ‖y‖₁.
            Action Solves(double share, double quadratic, bool check) => () =>
            {
                for (int k = 0; k < qps.Length; k++)
                {
                    QpStatus status = qps[k].SolveCold(elastic, new LinfPenalty(share * sums[k], quadratic));
                    Require(status == QpStatus.Optimal && elastic.Violation > 0 == share < 1, "An ℓ∞ QP was not solved.");
                    Require(
                        !check || qps[k].KktError(elastic.X, elastic.RowMultipliers, elastic.BoundMultipliers, elastic.Violation) < 1e-9,
                        "An ℓ∞ QP's solution is wrong.");
                }
            };
            (double Share, double Quadratic)[] cases = [(2, 1), (0.5, 1), (0.5, 0)];
            Array.ForEach(cases, c => Solves(c.Share, c.Quadratic, check: true)());
            double[] times = Timing.Least(
                [() => Array.ForEach(qps, qp => qp.SolveCold(plain)), .. cases.Select(c => Solves(c.Share, c.Quadratic, check: false))]);
            report.Row(
                [$"{n}", Time(times[0] / qps.Length), .. times[1..].SelectMany(t => new[] { Time(t / qps.Length), Ratio(t / times[0]) })]);
        }
    }

    public static void RunThreads(Report report)
    {
        Qp qp = QpWork.Standard(2000);
        report.Table("QP, n = 2000", "One thread", "Two threads", "Speed-up", "Gain from two solves at once");
        foreach (Backend backend in AlgebraSection.Installed.Where(backend => backend != Backend.Reference))
        {
            QpSolver Create(int threads) => qp.CreateSolver(new() { Backend = backend, Threads = threads });
            (QpSolver one, QpSolver other, QpSolver two) = (Create(1), Create(1), Create(2));

            // One after the other, since a native library's idle threads spin for a while.
            double[] times = Timing.Least(
                Timing.Patient, () => qp.SolveCold(one), () => Parallel.ForEach([one, other], s => qp.SolveCold(s)));
            double shared = Timing.Least(Timing.Patient, () => qp.SolveCold(two))[0];
            QpSection.RequireSame(one.X, two.X);
            report.Row(
                $"`{AlgebraSection.Name(backend)}`", Time(times[0]), Time(shared), Ratio(times[0] / shared),
                Ratio(2 * times[0] / times[1]));
        }
    }
}
