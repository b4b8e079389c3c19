using HpcNlp.Perf.Reporting;
using static HpcNlp.Expression;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>Models with one long row or term, which a dense block would make quadratic. Each time is of a first solve.</summary>
internal static class GrowthSection
{
    public static void Run(Report report)
    {
        report.Table("One long term or row", "Iterations", "Build, solve and diagnose");
        Measure("`LogSumExp` of 12,000 variables", () => SmoothMaximum(12_000));
        Measure("LP with one row and 60,000 tied costs", () => Ties(60_000));

        void Measure(string name, Func<Model> build)
        {
            SolveResult result = null!;
            double seconds = Timing.Least(() => (result = Solver.Solve(build())).Diagnose())[0];
            Require(result.Status == SolveStatus.Optimal, result.Message);
            report.Row(name, $"{result.Iterations}", Time(seconds));
        }
    }

    private static Model SmoothMaximum(int n)
    {
        var model = new Model();
        Variable[] x = model.AddVariables(n);
        model.Minimize(LogSumExp(x) + Sum(x.Select((one, j) => Square(one - Math.Sin(j)))) / n);
        return model;
    }

    private static Model Ties(int n)
    {
        var model = new Model();
        Variable[] x = model.AddVariables(n, lower: 0);
        model.AddConstraint(Sum(x) == 1);
        model.Minimize(Sum(x));
        return model;
    }
}
