using System.Diagnostics;
using HpcNlp.Perf.Reporting;
using HpcNlp.Subproblems;
using HpcNlp.TestProblems;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>Sequences of QPs, each step started from the last, on each back end.</summary>
internal static class QpSequenceSection
{
    /// <summary>The seconds for which the back ends take turns on one sequence.</summary>
    private const double Budget = 1.5;

    public static void Run(Report report)
    {
        Backend[] backends = [Backend.Simd, Backend.OpenBlas, Backend.Mkl, Backend.Reference];
        report.Table(["Mean and worst step", "n", "m", .. backends.Select(backend => $"`{AlgebraSection.Name(backend)}`")]);
        foreach (var (name, draw) in QpSequences.All)
        {
            Qp[] steps = draw(new Random(1));
            Runner?[] runners = [.. backends.Select(b => LinearAlgebra.Backends.IsAvailable(b) ? new Runner(steps, b) : null)];
            for (var watch = Stopwatch.StartNew(); watch.Elapsed.TotalSeconds < Budget;)
            {
                Array.ForEach(runners, runner => runner?.Pass());
            }

            report.Row([name, $"{steps[0].N}", $"{steps[0].M}", .. runners.Select(runner => runner?.Summary ?? Time(double.NaN))]);
        }
    }

    /// <summary>Keeps the least time of each step over its passes, and checks the answers of the first.</summary>
    private sealed class Runner(Qp[] steps, Backend backend)
    {
        private readonly QpSolver solver = new(steps[0].N, steps[0].M, new() { Backend = backend });
        private readonly double[] least = [.. steps.Select(_ => double.MaxValue)];

        /// <summary>The first step is the set-up, and is left out.</summary>
        public string Summary => $"{Time(least.Skip(1).Average())}, {Time(least.Skip(1).Max())}";

        public void Pass()
        {
            for (int t = 0; t < steps.Length; t++)
            {
                long start = Stopwatch.GetTimestamp();
                QpStatus status = steps.SolveStep(t, solver);
                double seconds = (double)(Stopwatch.GetTimestamp() - start) / Stopwatch.Frequency;
                Require(status == QpStatus.Optimal, "A QP was not solved.");
                Require(
                    least[t] < double.MaxValue || steps[t].KktError(solver.X, solver.RowMultipliers, solver.BoundMultipliers) < 1e-8,
                    "A QP's solution is wrong.");
                least[t] = Math.Min(least[t], seconds);
            }
        }
    }
}
