using HpcNlp.LinearAlgebra;
using HpcNlp.Perf.Reporting;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>GFLOP/s of each back end.</summary>
internal static class AlgebraSection
{
    private const int LargestReference = 1000;

    /// <summary>The back ends that are installed, with ours first.</summary>
    public static Backend[] Installed =>
        [.. new[] { Backend.Simd, Backend.OpenBlas, Backend.Mkl, Backend.Reference }.Where(Backends.IsAvailable)];

    public static string Name(Backend backend) => backend.ToString().ToLowerInvariant();

    public static void Run(Report report)
    {
        var work = new AlgebraWork(Backend.Simd, 1000);
        double[] times = Timing.Least(Timing.Patient, FmaPeak.Run, work.Gemm);
        (double peak, double reached) = (FmaPeak.Flops / times[0] / 1e9, 2 / times[1]);
        report.Paragraph(
            $"A loop of FMAs peaks at {peak:F0} GFLOP/s. GEMM on `simd` reaches {100 * reached / peak:F0}% of that at n = 1000.");
        report.Table(["GFLOP/s", "n", .. Installed.Select(backend => $"`{Name(backend)}`"), "`auto` against the best"]);
        Measure(report, "GEMM", 2, work => work.Gemm);
        Measure(report, "Cholesky", 1.0 / 3, work => work.Cholesky);
        Measure(report, "QR", 4.0 / 3, work => work.Qr);
    }

    private static void Measure(Report report, string name, double flopsPerCube, Func<AlgebraWork, Action> operation)
    {
        foreach (int n in (int[])[10, 30, 100, 300, 1000, 2000])
        {
            AlgebraWork?[] works =
                [.. Installed.Select(b => b == Backend.Reference && n > LargestReference ? null : new AlgebraWork(b, n))];
            double budget = Math.Max(0.25, Timing.Patient * n / 2000);
            double[] rates = [.. Timing.Least(budget, [.. works.Select(work => work is null ? null : operation(work))])
                .Select(seconds => flopsPerCube * n * n * n / seconds / 1e9)];
            Require(works.All(work => work is null || Math.Abs(work.LastEntry / works[0]!.LastEntry - 1) < 1e-12), $"{name} differs.");
            double share = rates[Array.IndexOf(Installed, Backends.Choose(n))] / rates.Max();
            report.Row([name, $"{n}", .. rates.Select(Digits), $"{100 * share:F0}%"]);
        }
    }
}
