using HpcNlp.Modeling;
using HpcNlp.Modeling.Conic;
using HpcNlp.Perf.Peers;
using HpcNlp.Perf.Reporting;
using HpcNlp.TestProblems;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>Models with norms beside Clarabel. Ours is a new solver on a compiled model; Clarabel is handed its matrices.</summary>
internal static class ConeSection
{
    public static void Run(Report report)
    {
        bool hasClarabel = Python.IsReady(report, "Clarabel");
        report.Table("Model with norms", "Iterations", "HpcNlp", "Over Clarabel");
        Compare("Grasp, 6 fingers", ConeModels.Grasp(6));
        Compare("Grasp, 100 contacts", ConeModels.Grasp(100));
        Compare("Group lasso, 200 rows, 20 groups of 5", ConeModels.GroupLasso(200, 20, 5));
        Compare("Group lasso, 200 rows, 100 groups of 10", ConeModels.GroupLasso(200, 100, 10));
        Compare("Total variation, 32 × 32", ConeModels.TotalVariation(32));
        Compare("Total variation, 128 × 128", ConeModels.TotalVariation(128));
        Compare("Powered landing, 50 steps", ConeModels.Landing(50));
        Compare("Powered landing, 500 steps", ConeModels.Landing(500));

        void Compare(string name, Model model)
        {
            ModelProblem problem = model.ToProblem();
            SolveResult result = null!;
            double ours = Timing.Least(2, () => result = Solver.Solve(problem))[0];
            Require(result.Status == SolveStatus.Optimal, result.Message);
            double[] theirs = hasClarabel ? Python.Clarabel(ConeReader.TryRead(problem)!.Value.Program) : [double.NaN];
            double objective = hasClarabel ? problem.Objective(theirs.AsSpan(1, problem.VariableCount)) : result.Objective;
            Require(Math.Abs(objective - result.Objective) <= 1e-6 * result.Objective, "Clarabel found another objective.");
            report.Row(name, $"{result.Iterations}", Time(ours), Ratio(theirs[0] / ours));
        }
    }
}
