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
        (bool hasSlsqp, bool hasQuadprog) = (Slsqp.Peer.IsReady(report), Quadprog.Peer.IsReady(report));
        report.Table($"{Count:N0} solves", "HpcNlp", "Peer", "Peer's loop", "Speed-up");
        Write("A nonlinear model, n = 10", Slsqp.Peer, MeasureModels(hasSlsqp, out int misses));
        Write("QPs that share H and A, n = 20, m = 40", Quadprog.Peer, MeasureQps(hasQuadprog));
        if (hasSlsqp)
        {
            report.Paragraph($"We solved every case. SLSQP ended with a worse objective in {misses}, and with a better one in none.");
        }

        void Write(string name, Peer peer, double[] times) =>
            report.Row(name, Time(times[0]), peer.Name, Time(times[1]), Ratio(times[1] / times[0]));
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

    /// <summary>quadprog is given R⁻¹, so that it too factors only once.</summary>
    private static double[] MeasureQps(bool hasPeer)
    {
        const int N = 20;
        Qp qp = QpWork.Standard(N);
        double[] gradients = new Random(2).Normals(Count * N), ours = new double[Count * N], theirs = new double[Count * N];
        var batch = new QpBatch(Count, N, qp.M) { Hessian = qp.H, Rows = qp.A, Gradient = gradients, RowUpper = qp.RowUpper, Workers = 1 };
        Quadprog? peer = hasPeer ? new Quadprog(qp, sharesHessian: true) : null;
        void Loop()
        {
            for (int k = 0; k < Count; k++)
            {
                peer!.Solve(gradients.AsSpan(k * N, N));
                peer.X.CopyTo(theirs, k * N);
            }
        }

        double[] times = Timing.Least(
            3, () => Require(batch.Solve(ours).All(status => status == QpStatus.Optimal), "A QP was not solved."), hasPeer ? Loop : null);
        QpSection.RequireSame(ours, hasPeer ? theirs : ours);
        return times;
    }
}
