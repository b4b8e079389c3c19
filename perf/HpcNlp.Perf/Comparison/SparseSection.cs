using System.Diagnostics;
using HpcNlp.Perf.Peers;
using HpcNlp.Perf.Reporting;
using HpcNlp.TestProblems;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>A sparse control problem that grows to a million variables.</summary>
internal static class SparseSection
{
    /// <summary>The peak memory belongs to a process, so each large solve runs in a new one, under this command.</summary>
    public const string ChildCommand = "sparse-solve";

    public static void RunSizes(Report report)
    {
        bool hasIpopt = Ipopt.Peer.IsReady(report);
        report.Table("Sparse control problem, n", "HpcNlp", "Over Ipopt");
        foreach (int n in (int[])[100, 1000, 100_000])
        {
            var problem = new SparseControl(n);
            using Ipopt? ipopt = hasIpopt ? new Ipopt(problem, timeLimit: 120) : null;
            SolveResult? result = null;
            double[] times = Timing.Least(() => result = Solver.Solve(problem), ipopt is null ? null : ipopt.Solve);
            Require(result!.Status == SolveStatus.Optimal, result.Message);
            Require(ipopt is null || problem.Objective(ipopt.X) >= result.Objective * (1 - 1e-5), "Ipopt found a lower objective.");
            report.Row($"{n:N0}", Time(times[0]), Ratio(times[1] / times[0]));
        }

        double[] large = Child.Numbers(ChildCommand, "1000000");
        report.Paragraph($"In a new process, a million variables take {Time(large[0])} and {large[1] / 1e9:F2} GB.");
    }

    public static void SolveAndPrint(int n)
    {
        SolveResult result = Solver.Solve(new SparseControl(n));
        Require(result.Status == SolveStatus.Optimal, result.Message);
        Console.WriteLine($"{result.Elapsed.TotalSeconds} {Process.GetCurrentProcess().PeakWorkingSet64}");
    }
}
