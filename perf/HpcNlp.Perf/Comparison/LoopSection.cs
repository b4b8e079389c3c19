using HpcNlp.Modeling;
using HpcNlp.Perf.Peers;
using HpcNlp.Perf.Reporting;
using HpcNlp.TestProblems;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>Solves that start from the last: control loops, in which every solver gets our shifted plans, and a frontier.</summary>
internal static class LoopSection
{
    private const int Steps = 100;

    public static void Run(Report report)
    {
        bool hasPeers = Ipopt.Peer.IsReady(report) && Python.IsReady(report, "fatrop");
        report.Table("Mean of 100 steps", "Horizon", "HpcNlp", "Over Ipopt", "Over fatrop", "fatrop converged");
        foreach (var (isCar, horizon) in ((bool, int)[])[(false, 50), (false, 200), (true, 50), (true, 200)])
        {
            Trajectory plant = isCar ? Trajectory.Bicycle(horizon) : Trajectory.CartPole(horizon);
            var (solver, steps) = (new Solver(), Record(plant));
            ModelProblem problem = plant.Model.ToProblem();
            using Ipopt? ipopt = hasPeers ? new Ipopt(problem, timeLimit: 10) : null;
            void Replay(Action<Step> solve) => Array.ForEach(steps, step =>
            {
                Array.ForEach(plant.Measured, measured => measured.Value = step.Measured[measured.Index]);
                solve(step);
            });

            double[] times = Timing.Least(
                3, () => Replay(step => solver.Run(plant.Model, plant.Shift(step.Last))), ipopt is null ? null : () => Replay(step =>
                {
                    problem.Load();
                    ipopt.Solve(step.Start);
                    Require(Math.Abs(problem.Objective(ipopt.X) - step.Objective) < 1e-3 * (1 + step.Objective), "The plans differ.");
                }));
            double[] fatrop = !hasPeers ? [double.NaN, 0] : Python.Run(
                isCar ? "bicycle" : "cart-pole",
                [[.. steps.SelectMany(step => step.Measured)], [.. steps.SelectMany(step => step.Start.X)],
                    [.. steps.Select(step => step.Objective)]]);
            report.Row(
                isCar ? "Bicycle" : "Cart-pole", $"{horizon}", Time(times[0] / Steps), Ratio(times[1] / times[0]),
                Ratio(fatrop[0] * Steps / times[0]), $"{fatrop[1]}");
        }

        RunFrontier(report);
    }

    private static Step[] Record(Trajectory plant)
    {
        SolveResult plan = Solver.Solve(plant.Model);
        return [.. Enumerable.Range(0, Steps).Select(step =>
        {
            plant.Advance(plan.X, step);
            (SolveResult last, SolveResult start) = (plan, plant.Shift(plan));
            plan = new Solver().Run(plant.Model, start);
            Require(plan.Status == SolveStatus.Optimal, plan.Message);
            return new Step([.. plant.Measured.Select(measured => measured.Value)], last, start, plan.Objective);
        })];
    }

    private static void RunFrontier(Report report)
    {
        var ((model, aversion), solver, iterations) = (Portfolios.Frontier(500), new Solver(), new int[2]);
        void Trace(int kind)
        {
            SolveResult? result = null;
            iterations[kind] = Enumerable.Range(0, 50).Sum(point =>
            {
                aversion.Value = Math.Pow(100, point / 49.0);
                result = solver.Run(model, kind == 1 ? result : null);
                Require(result.Status == SolveStatus.Optimal, result.Message);
                return result.Iterations;
            });
        }

        double[] times = Timing.Least(() => Trace(0), () => Trace(1));
        report.Paragraph(
            $"A frontier of 50 points for 500 assets, with a limit on turnover, takes {iterations[0]} iterations and {Time(times[0])} from "
            + $"cold,\nand {iterations[1]} and {Time(times[1])} warm. A warm iteration may factor several times.");
    }

    private sealed record Step(double[] Measured, SolveResult Last, SolveResult Start, double Objective);
}
