using System.Diagnostics;
using System.Globalization;
using HpcNlp.Perf.Reporting;
using HpcNlp.TestProblems;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>The peak memory of a large solve, and what a reused solver allocates.</summary>
internal static class MemorySection
{
    /// <summary>The peak belongs to a process, so the large solve runs in a new one, under this command.</summary>
    public const string ChildCommand = "peak-memory";

    private const int Order = 5000;

    public static void Run(Report report)
    {
        var start = new ProcessStartInfo(Environment.ProcessPath!, ChildCommand) { RedirectStandardOutput = true };
        using Process child = Process.Start(start)!;
        string[] words = child.StandardOutput.ReadToEnd().Split();
        Require(words[0] == nameof(SolveStatus.Optimal), $"The large problem ended as '{words[0]}'.");
        (double peak, double seconds) =
            (double.Parse(words[1], CultureInfo.InvariantCulture), double.Parse(words[2], CultureInfo.InvariantCulture));
        double dense = 2.0 * sizeof(double) * Order * Order;
        report.Paragraph(
            $"A nonlinear problem with n = m = {Order} solves in {Time(seconds)}. The whole process peaks at {peak / 1e6:F0} MB, "
            + $"which is {Ratio(peak / dense)} its dense Hessian and Jacobian.");

        var problem = new Electrons(new Random(1), 99);
        report.Table("Reused solver, n = 99", "Iterations", "Bytes allocated", "Iterations", "Bytes allocated");
        foreach (HessianMode mode in (HessianMode[])[HessianMode.Exact, HessianMode.Bfgs])
        {
            report.Row([$"{mode}", .. Allocation(problem, mode, 5), .. Allocation(problem, mode, 20)]);
        }
    }

    public static void SolveAndPrintPeak()
    {
        SolveResult result = Solver.Solve(new Circulant(new Random(1), Order));
        using var self = Process.GetCurrentProcess();
        Console.WriteLine($"{result.Status} {self.PeakWorkingSet64} {result.Elapsed.TotalSeconds}");
    }

    private static string[] Allocation(Problem problem, HessianMode mode, int iterations)
    {
        var solver = new Solver(new SolverOptions { Hessian = mode, MaxIterations = iterations });
        solver.Run(problem);
        long before = GC.GetAllocatedBytesForCurrentThread();
        SolveResult result = solver.Run(problem);
        long bytes = GC.GetAllocatedBytesForCurrentThread() - before;
        return [$"{result.Iterations}", $"{bytes}"];
    }
}
