using HpcNlp.Perf.Comparison;
using HpcNlp.Perf.Peers;
using HpcNlp.Perf.Reporting;
using HpcNlp.TestProblems;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Fitting;

/// <summary>A large pose graph beside Ceres, and the cost of the standard errors of a long chain.</summary>
internal static class SparseFitSection
{
    private const double Scale = 3;

    public static void RunPoses(Report report)
    {
        bool hasCeres = Python.IsReady(report, "Ceres");
        var graph = new PoseGraph(new Random(1), 20_000);
        double[] edges = [.. graph.Edges.SelectMany(edge => (double[])[edge.From, edge.To, .. edge.Seen])];
        report.Table("20,000 poses", "Callbacks", "Over Ceres", "`Model`", "Over Ceres");
        foreach (var (kind, loss) in ((Loss[])[Loss.Squares, Loss.Huber(Scale), Loss.Cauchy(Scale)]).Index())
        {
            SolveResult? given = null, modelled = null;
            double[] times =
                Timing.Least(4, () => given = Solver.Solve(graph.ToProblem(loss)), () => modelled = Solver.Solve(graph.ToModel(loss)));
            Require(given!.Status == SolveStatus.Optimal && Math.Abs(modelled!.Objective / given.Objective - 1) < 1e-9, given.Message);

            // Ceres stops as soon as it is this near our minimum.
            double[][] data = [graph.Start, edges, [kind, Scale, PoseGraph.Sigma, PoseGraph.AngleSigma, given.Objective * (1 + 1e-6)]];
            double ceres = hasCeres ? Python.Run("ceres", data)[0] : double.NaN;
            report.Row($"{loss}", Time(times[0]), Ratio(ceres / times[0]), Time(times[1]), Ratio(ceres / times[1]));
        }
    }

    public static void RunErrors(Report report)
    {
        var chain = new Decay(new Random(1), 50_000);
        double[][] runs = [.. Enumerable.Range(0, 8).Select(_ =>
        {
            SolveResult first = Solver.Solve(chain.Model), second = Solver.Solve(chain.Model);
            return (double[])
            [
                first.Elapsed.TotalSeconds, Timing.Once(() => first.Fit!.CovarianceOf(chain.Values[..10])),
                Timing.Once(() => Require(second.Fit!.StandardErrors.All(double.IsFinite), "An error is not finite.")),
            ];
        })];
        string Least(int part) => Time(runs.Min(run => run[part]));
        report.Paragraph(
            $"A decay of 50,000 values that equations tie together is solved in {Least(0)}, once it is compiled. The covariance of ten\n"
            + $"variables then takes {Least(1)}, or the standard errors of all {Least(2)}.");
    }
}
