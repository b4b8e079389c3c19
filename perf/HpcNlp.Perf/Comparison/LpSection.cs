using HpcNlp.Perf.Peers;
using HpcNlp.Perf.Reporting;
using HpcNlp.Subproblems;
using HpcNlp.TestProblems;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>The Demyanov LP from cold against the faster of GLPK's two simplex methods.</summary>
internal static class LpSection
{
    public static void Run(Report report)
    {
        bool hasPeer = Glpk.Peer.IsReady(report);
        report.Table("Variables, rows", "HpcNlp", "`reference`", "GLPK, dual", "GLPK, primal", "Speed-up");
        foreach ((int n, int m) in ((int, int)[])[(100, 20), (1000, 200)])
        {
            var lp = DemyanovInstance.Random(new Random(1), n, m);
            DemyanovLpSolver ours = new(n, m), reference = new(n, m, new() { Backend = Backend.Reference });
            using Glpk? dual = hasPeer ? new Glpk(lp) : null, primal = hasPeer ? new Glpk(lp) : null;
            double[] times = Timing.Least(
                () => lp.SolveWith(ours), () => lp.SolveWith(reference),
                dual is null ? null : () => dual.Solve(dual: true), primal is null ? null : () => primal.Solve(dual: false));
            double[] others =
                [lp.Dual(ours.Slopes.ToArray()), reference.Objective, .. hasPeer ? [dual!.Objective, primal!.Objective] : (double[])[]];
            Require(others.All(value => Math.Abs(value / ours.Objective - 1) < 1e-8), "The optimal values differ.");
            report.Row([$"{n}, {m}", .. times.Select(Time), Ratio(Math.Min(times[2], times[3]) / times[0])]);
        }
    }
}
