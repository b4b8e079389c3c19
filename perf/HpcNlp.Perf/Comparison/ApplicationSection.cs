using System.Diagnostics;
using HpcNlp.Perf.Peers;
using HpcNlp.Perf.Reporting;
using HpcNlp.TestProblems;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>Power flows beside Ipopt, and portfolios beside Clarabel.</summary>
internal static class ApplicationSection
{
    /// <summary>The peak memory belongs to a process, so the largest solve runs in a new one, under this command.</summary>
    public const string ChildCommand = "cvar-solve";

    /// <summary>The seconds for each solver on each model.</summary>
    private const double Budget = 3;

    private const int Assets = 500, Scenarios = 5000, Factors = 30;

    public static void RunGrids(Report report)
    {
        bool hasIpopt = Ipopt.Peer.IsReady(report);
        report.Table("AC power flow, buses", "HpcNlp", "Over Ipopt");
        foreach (int buses in (int[])[30, 300, 3000])
        {
            Problem problem = new PowerFlow(buses, seed: 1).Model.ToProblem();
            using Ipopt? ipopt = hasIpopt ? new Ipopt(problem, timeLimit: 120) : null;
            SolveResult result = null!;
            double[] times = Timing.Least(Budget, () => result = Solve(problem), ipopt is null ? null : ipopt.Solve);
            Require(ipopt is null || IsSame(problem.Objective(ipopt.X), result.Objective), "Ipopt found another objective.");
            report.Row($"{buses:N0}", Time(times[0]), Ratio(times[1] / times[0]));
        }
    }

    public static void RunPortfolios(Report report)
    {
        bool hasClarabel = Python.IsReady(report, "Clarabel");
        report.Table("Portfolio", "HpcNlp", "Over Clarabel");
        Compare($"Mean-variance, {Assets} assets", Portfolios.MeanVariance(Assets, Factors).ToProblem());
        Compare($"Mean-variance, {4 * Assets:N0} assets", Portfolios.MeanVariance(4 * Assets, Factors).ToProblem());
        Compare($"CVaR, {Assets} assets, {Scenarios:N0} scenarios", Portfolios.Cvar(Assets, Scenarios).ToProblem());
        report.Paragraph($"A new process for the CVaR model peaks at {Child.Numbers(ChildCommand)[0] / 1e6:F0} MB.");

        void Compare(string name, Problem problem)
        {
            SolveResult result = null!;
            double ours = Timing.Least(Budget, () => result = Solve(problem))[0];
            double[] theirs = hasClarabel ? Python.Clarabel(problem) : [double.NaN];
            Require(!hasClarabel || IsSame(problem.Objective(theirs.AsSpan(1)), result.Objective), "Clarabel found another objective.");
            report.Row(name, Time(ours), Ratio(theirs[0] / ours));
        }
    }

    public static void SolveAndPrintPeak()
    {
        Solve(Portfolios.Cvar(Assets, Scenarios).ToProblem());
        Console.WriteLine(Process.GetCurrentProcess().PeakWorkingSet64);
    }

    private static SolveResult Solve(Problem problem)
    {
        SolveResult result = Solver.Solve(problem);
        Require(result.Status == SolveStatus.Optimal, result.Message);
        return result;
    }

    private static bool IsSame(double theirs, double ours) => Math.Abs(theirs - ours) <= 1e-5 * Math.Abs(ours);
}
