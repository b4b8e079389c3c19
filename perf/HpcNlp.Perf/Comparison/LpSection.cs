using HpcNlp.Perf.Peers;
using HpcNlp.Perf.Reporting;
using HpcNlp.Subproblems;
using HpcNlp.TestProblems;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>The Demyanov LP from cold against GLPK's two simplex methods and HiGHS.</summary>
internal static class LpSection
{
    public static void Run(Report report)
    {
        bool hasPeer = Glpk.Peer.IsReady(report) && Python.IsReady(report, "HiGHS");
        report.Table("Variables, rows", "HpcNlp", "`reference`", "GLPK, dual", "GLPK, primal", "HiGHS", "Speed-up");
        foreach ((int n, int m) in ((int, int)[])[(100, 20), (1000, 200)])
        {
            var lp = DemyanovInstance.Random(new Random(1), n, m);
            DemyanovLpSolver ours = new(n, m), reference = new(n, m, new() { Backend = Backend.Reference });
            using Glpk? dual = hasPeer ? new Glpk(lp) : null, primal = hasPeer ? new Glpk(lp) : null;
            double[] times = Timing.Least(
                () => lp.SolveWith(ours), () => lp.SolveWith(reference),
                dual is null ? null : () => dual.Solve(dual: true), primal is null ? null : () => primal.Solve(dual: false));
            double[] highs = hasPeer ? Python.Run("demyanov", [lp.Gradient, lp.Rows, lp.Left, lp.Right, lp.Lower, lp.Upper]) : [double.NaN];
            double[] peers = hasPeer ? [dual!.Objective, primal!.Objective, highs[1]] : [];
            double[] others = [lp.Dual(ours.Slopes.ToArray()), reference.Objective, .. peers];
            times = [.. times, highs[0]];
            Require(others.All(value => Math.Abs(value / ours.Objective - 1) < 1e-8), "The optimal values differ.");
            report.Row([$"{n}, {m}", .. times.Select(Time), Ratio(times[2..].Min() / times[0])]);
        }
    }
}
