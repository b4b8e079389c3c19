using HpcNlp.Perf.Reporting;
using HpcNlp.TestProblems;

namespace HpcNlp.Perf.Papers;

/// <summary>Each paper's figures beside ours.</summary>
internal static class PaperTables
{
    public static void Price(Report report)
    {
        Cost[][] rows =
        [
            .. HockSchittkowski.PriceSeven.Zip(Published.PriceCounts, (problem, paper) => new Cost[]
            {
                new(paper), new(Published.RunPrice(problem, Method.Price)), new(Published.RunPrice(problem, Method.Auto)),
            }),
        ];
        report.Table("Iterations / evaluations", "Table 1", "`price`", "`auto`");
        foreach ((Textbook problem, Cost[] row) in HockSchittkowski.PriceSeven.Zip(rows))
        {
            report.Row([problem.Name, .. row.Select(cost => $"{cost}")]);
        }

        report.Row(["Total", .. rows[0].Select((_, k) => $"{rows.Sum(row => row[k].Iterations)} / {rows.Sum(row => row[k].Evaluations)}")]);
    }

    public static void LiuYuan(Report report)
    {
        report.Table("Iterations / evaluations", "Table 2", "`liu-yuan`");
        foreach ((Textbook problem, (int, int) paper) in HockSchittkowski.LiuYuanTen.Zip(Published.LiuYuanCounts))
        {
            report.Row(problem.Name, $"{new Cost(paper)}", $"{new Cost(Published.RunLiuYuan(problem))}");
        }

        report.Table("Sahba's problem, k", "x in Table 1", "Violation", "x by `liu-yuan`", "Violation");
        foreach ((int k, Iterate ours) in Published.RunLiuYuan(LiuYuanExamples.Sahba).Iterates.Index())
        {
            string[] paper = k < Published.SahbaIterates.Count && Published.SahbaIterates[k] is var (first, second, violation)
                ? [$"{first:F4}, {second:F4}", $"{violation:g5}"]
                : ["–", "–"];
            report.Row([$"{k}", .. paper, $"{ours.X[0]:F4}, {ours.X[1]:F4}", $"{Published.Violation(LiuYuanExamples.Sahba, ours.X):g5}"]);
        }
    }

    public static void Lasserre(Report report)
    {
        report.Table("Weights on HS43", "Iterations in the paper", "`lasserre`", "Our x");
        foreach ((double[] weights, int iterations) in Published.LasserreRuns)
        {
            Trace trace = Published.RunLasserre(weights);
            string x = string.Join(", ", trace.Result.X.Select(value => $"{value:F5}"));
            report.Row(string.Join(", ", weights), $"{iterations}", $"{new Cost(trace).Iterations}", x);
        }
    }

    public static void Murphy(Report report)
    {
        report.Table("r, on HS43", "Error in the multipliers", "Ratio to the one before");
        double last = double.NaN;
        foreach (Iterate round in Trace.Of(HockSchittkowski.Hs43, Method.Murphy, 1e-10).Rounds("r"))
        {
            double error = Published.MultiplierError(round);
            report.Row($"{round.Quantities["r"]}", $"{error:0.0e+0}", Report.Digits(error / last));
            last = error;
        }
    }

    public static void QuadraticPenalty(Report report)
    {
        report.Table("μ, on HS43", "Violation", "Violation / μ");
        foreach (Iterate round in Trace.Of(HockSchittkowski.Hs43, Method.QuadraticPenalty).Rounds("mu"))
        {
            double mu = round.Quantities["mu"];
            report.Row($"{mu:0e+0}", $"{round.Violation:0.0e+0}", Report.Digits(round.Violation / mu));
        }
    }

    private readonly record struct Cost(int Iterations, int Evaluations)
    {
        public Cost((int Iterations, int Evaluations) paper)
            : this(paper.Iterations, paper.Evaluations)
        {
        }

        public Cost(Trace trace)
            : this(trace.Result.Iterations, trace.Evaluations) =>
            Report.Require(trace.Result.Status == SolveStatus.Optimal, trace.Result.Message);

        public override string ToString() => $"{Iterations} / {Evaluations}";
    }
}
