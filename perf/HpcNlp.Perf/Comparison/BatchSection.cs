using HpcNlp.Perf.Peers;
using HpcNlp.Perf.Reporting;
using HpcNlp.Subproblems;
using HpcNlp.TestProblems;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>Many small solves on one worker, against a loop over a peer that is set up once.</summary>
internal static class BatchSection
{
    private const int Count = 100_000;

    public static void Run(Report report)
    {
        (bool hasSlsqp, bool hasDaqp) = (Slsqp.Peer.IsReady(report), Python.IsReady(report, "DAQP"));
        report.Table($"{Count:N0} solves", "HpcNlp", "Peer", "Speed-up");
        Write("A nonlinear model, n = 10", Slsqp.Peer.Name, MeasureModels(hasSlsqp, out int misses));
        Write("QPs that share H and A, n = 8, m = 16", "DAQP", MeasureQps(8, hasDaqp));
        Write("QPs that share H and A, n = 20, m = 40", "DAQP", MeasureQps(20, hasDaqp));
        if (hasSlsqp)
        {
            report.Paragraph($"We solved every case. SLSQP ended with a worse objective in {misses}, and with a better one in none.");
        }

        void Write(string name, string peer, double[] times) =>
            report.Row(name, Time(times[0]), peer, Ratio(times[1] / times[0]));
    }

    /// <summary>We differentiate the model; SLSQP gets derivatives written by hand.</summary>
    private static double[] MeasureModels(bool hasPeer, out int misses)
    {
        (var random, var problem) = (new Random(1), new Allocation(new Random(2), 10));
        double[][] returns = [.. Enumerable.Range(0, Count).Select(_ => random.Uniforms(problem.VariableCount, 0.5, 1.5))];
        (Model model, IReadOnlyList<Parameter> parameters) = problem.ToModel();
        double[] ours = new double[Count], theirs = new double[Count];
        async Task SolveAll()
        {
            await foreach (BatchResult<double[]> solved in BatchSolver.SolveAsync(
                model, returns, (item, scenario) => scenario.SetValues(parameters, item), new BatchOptions { Workers = 1 }))
            {
                ours[solved.Index] = solved.Result is { Status: SolveStatus.Optimal } result ? result.Objective : double.NaN;
            }
        }

        using Slsqp? peer = hasPeer ? new Slsqp(problem, timeLimit: 0) : null;
        void Loop()
        {
            for (int k = 0; k < Count; k++)
            {
                returns[k].CopyTo(problem.Returns, 0);
                peer!.Solve();
                theirs[k] = problem.Objective(peer.X);
            }
        }

        double[] times = Timing.Least(5, () => SolveAll().Wait(), hasPeer ? Loop : null);
        Require(ours.All(double.IsFinite), "A case was not solved.");
        double[] excesses = [.. ours.Zip(theirs, (own, other) => hasPeer ? (other - own) / Math.Abs(own) : 0)];
        Require(excesses.Min() > -1e-5, "SLSQP found a better objective than ours.");
        misses = excesses.Count(excess => excess > 1e-5);
        return times;
    }

    /// <summary>DAQP's time is scaled up from a sample, and leaves out its set-up, which the cases could share.</summary>
    private static double[] MeasureQps(int n, bool hasPeer)
    {
        const int Sample = 2000;
        Qp qp = QpWork.Standard(n);
        double[] gradients = new Random(2).Normals(Count * n), ours = new double[Count * n];
        var batch = new QpBatch(Count, n, qp.M) { Hessian = qp.H, Rows = qp.A, Gradient = gradients, RowUpper = qp.RowUpper, Workers = 1 };
        double time =
            Timing.Least(3, () => Require(batch.Solve(ours).All(status => status == QpStatus.Optimal), "A QP was not solved."))[0];
        Qp[] sample = [.. gradients.Chunk(n).Take(Sample).Select(gradient => qp with { G = gradient })];
        return [time, hasPeer ? Count * QpSection.TimeDaqp(sample, countsSetUp: false) : double.NaN];
    }
}
