using HpcNlp.Perf.Peers;
using HpcNlp.Perf.Reporting;
using HpcNlp.Subproblems;
using HpcNlp.TestProblems;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>The Python package, against SciPy, Clarabel, cyipopt, DAQP's module and the library in .NET.</summary>
internal static class PackageSection
{
    public static void Run(Report report)
    {
        if (Python.IsReady(report, "Python"))
        {
            WritePipelines(report);
            WriteCalls(report);
            WriteWarmSteps(report);
        }
    }

    public static void RunMinimize(Report report)
    {
        if (Python.IsReady(report, "Python"))
        {
            WriteNonlinear(report);
            double[] times = Python.RunPackage("denoising", [], wantsNewest: true);
            report.Paragraph($"Denoising an image of 10,000 bounded pixels takes {Time(times[0])}, and L-BFGS-B {Time(times[1])}.");
        }
    }

    public static void RunQps(Report report)
    {
        if (Python.IsReady(report, "Python"))
        {
            WriteQps(report);
            WriteBatches(report);
        }
    }

    public static void RunAnswers(Report report)
    {
        if (Python.IsReady(report, "Python"))
        {
            WriteAnswers(report);
        }
    }

    private static string Cell(double[] times) => $"{Time(times[0])}, {Ratio(times[1] / times[0])}";

    private static void WritePipelines(Report report)
    {
        void Row(string job, string peer, double[] times) =>
            report.Row(job, Time(times[0]), peer, Ratio(times[^1] / times[0]));

        double[] one = Python.RunPipeline("one_fit", []);
        report.Table("Job", "HpcNlp", "Peer", "Speed-up");
        Row("100,000 fits of a peak to 32 points, with errors", "A loop over `curve_fit`", Python.RunPipeline("many_fits", [[100_000]]));
        Row("One such fit, traced", "`curve_fit`", one);
        Row("One such fit, by callbacks", "`curve_fit`", one[1..]);
        Row("A sparse MPC QP, n = 2,400", "Clarabel", Python.RunPipeline("sparse_qp", []));
        Row("A collocation, n = 2,100", "cyipopt", Python.RunPipeline("collocation", []));
    }

    private static void WriteCalls(Report report)
    {
        (string Job, string Peer)[] jobs =
        [
            ("A binding curve", "`least_squares`"), ("A position from ranges", "`least_squares`"),
            ("An epidemic, through an integrator", "`least_squares`"), ("A Weibull likelihood", "L-BFGS-B"), ("A cantilever", "SLSQP"),
        ];
        report.Table("Calls of the function, with no derivatives", "HpcNlp", "SciPy's method", "Its calls");
        foreach (var (k, (job, peer)) in jobs.Index())
        {
            double[] calls = Python.RunPipeline("calls", [[k]]);
            report.Row(job, $"{calls[0]}", peer, $"{calls[1]}");
        }
    }

    private static void WriteWarmSteps(Report report)
    {
        int[] orders = [10, 20, 50, 100, 200];
        report.Table(["`QpSolver`: time, and speed-up over `daqp.Model`", .. orders.Select(n => $"n = {n}")]);
        report.Row(["A warm step, with 2n rows", .. orders.Select(n => Cell(Python.RunPipeline("warm_steps", [[n]], wantsNewest: false)))]);
    }

    private static void WriteQps(Report report)
    {
        double[] Mean(int n)
        {
            double[][] all =
                [.. UserQps.Families.Select(f => Python.RunPackage("quadratic_programs", Python.Arrays(QpSection.Draw(f.Draw, n))))];
            return [Math.Exp(all.Average(times => Math.Log(times[0]))), Math.Exp(all.Average(times => Math.Log(times[1])))];
        }

        report.Table(["`solve_qp`: time, and speed-up over `daqp`", .. QpSection.Orders.Select(n => $"n = {n}")]);
        report.Row(["Geometric mean of the six families", .. QpSection.Orders.Select(n => Cell(Mean(n)))]);
    }

    private static void WriteBatches(Report report)
    {
        const int Count = 100_000;
        report.Table($"{Count:N0} QPs that share H and A", "Python", "C#");
        foreach (int n in (int[])[8, 20])
        {
            Qp qp = QpWork.Standard(n);
            double[] gradients = new Random(2).Normals(Count * n), x = new double[Count * n], y = new double[Count * qp.M], z = [.. x];
            var batch =
                new QpBatch(Count, n, qp.M) { Hessian = qp.H, Rows = qp.A, Gradient = gradients, RowUpper = qp.RowUpper, Workers = 1 };
            double direct = Timing.Least(3, () => batch.Solve(x, y, z))[0];
            report.Row($"n = {n}, m = {qp.M}", Time(Python.RunPackage("batch", [qp.H, gradients, qp.A, qp.RowUpper])[0]), Time(direct));
        }
    }

    private static void WriteNonlinear(Report report)
    {
        int[] orders = [10, 30, 100, 300];
        string[] names = ["Rosenbrock's chain, in a box", "A portfolio", "A logistic loss within n/2 balls", "Entropy, with n/4 moments"];
        report.Table(["`minimize`: time, and speed-up over SLSQP", .. orders.Select(n => $"n = {n}")]);
        foreach (var (k, name) in names.Index())
        {
            report.Row([name, .. orders.Select(n => Cell(Python.RunPackage("nonlinear", [[k, n]], wantsNewest: true)))]);
        }
    }

    private static void WriteAnswers(Report report)
    {
        // The folder has hsNNN.nl, and a reference.tsv with the columns name, sense and known_optima.
        if (!Directory.Exists(Environment.GetEnvironmentVariable("HPCNLP_HS")))
        {
            report.Paragraph("The Hock–Schittkowski models were left out, since HPCNLP_HS names no folder.");
            return;
        }

        double[] counts = Python.RunPackage("hock_schittkowski", [], wantsNewest: true);
        report.Table($"Of {counts[0]} Hock–Schittkowski models", "At a known minimum", "Claims of success elsewhere");
        foreach (var (k, name) in ((string[])["`hpcnlp.minimize`", "SLSQP", "SLSQP, `tol=1e-10`"]).Index())
        {
            report.Row(name, $"{counts[1 + 2 * k]}", $"{counts[2 + 2 * k]}");
        }
    }
}
