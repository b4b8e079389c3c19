using System.Diagnostics;
using HpcNlp.Modeling;
using HpcNlp.Perf.Peers;
using HpcNlp.Perf.Reporting;
using HpcNlp.TestProblems;
using static HpcNlp.Expression;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>Sparse control problems: one that grows to a million variables, and a loop of warm starts.</summary>
internal static class SparseSection
{
    /// <summary>The peak memory belongs to a process, so each large solve runs in a new one, under this command.</summary>
    public const string ChildCommand = "sparse-solve";

    private const int Horizon = 200, Steps = 100;

    public static void RunSizes(Report report)
    {
        bool hasIpopt = Ipopt.Peer.IsReady(report);
        report.Table("Sparse control problem, n", "HpcNlp", "Ipopt", "Speed-up");
        foreach (int n in (int[])[100, 1000, 10_000, 100_000])
        {
            var problem = new SparseControl(n);
            using Ipopt? ipopt = hasIpopt ? new Ipopt(problem, timeLimit: 120) : null;
            SolveResult? result = null;
            double[] times = Timing.Least(() => result = Solver.Solve(problem), ipopt is null ? null : ipopt.Solve);
            Require(result!.Status == SolveStatus.Optimal, result.Message);
            Require(ipopt is null || problem.Objective(ipopt.X) >= result.Objective * (1 - 1e-5), "Ipopt found a lower objective.");
            report.Row($"{n:N0}", Time(times[0]), Time(times[1]), Ratio(times[1] / times[0]));
        }

        double[] small = Child.Numbers(ChildCommand, "100000"), large = Child.Numbers(ChildCommand, "1000000");
        report.Paragraph(
            $"In a new process, a million variables take {Time(large[0])} and {large[1] / 1e9:F2} GB at the peak. "
            + $"That is {Ratio(large[0] / small[0])} the time of 100,000.");
    }

    public static void SolveAndPrint(int n)
    {
        SolveResult result = Solver.Solve(new SparseControl(n));
        Require(result.Status == SolveStatus.Optimal, result.Message);
        Console.WriteLine($"{result.Elapsed.TotalSeconds} {Process.GetCurrentProcess().PeakWorkingSet64}");
    }

    /// <summary>Each step starts from the solution of the last, with the state that the plant has reached since.</summary>
    public static void RunLoop(Report report)
    {
        var (model, state, first) = Oscillator();
        ModelProblem problem = model.ToProblem();
        using Ipopt? ipopt = Ipopt.Peer.IsReady(report) ? new Ipopt(problem, timeLimit: 120) : null;
        var solver = new Solver();
        double[] ours = new double[Steps], theirs = new double[Steps];
        double[] times = Timing.Least(3, () => Loop(ours, SolveOurs), ipopt is null ? null : () => Loop(theirs, SolveTheirs));
        Require(ipopt is null || ours.Zip(theirs).All(pair => Math.Abs(pair.First - pair.Second) < 1e-4), "The two loops differ.");
        report.Table($"Control loop, horizon {Horizon}", "HpcNlp", "Ipopt", "Speed-up");
        report.Row("Each step", Time(times[0] / Steps), Time(times[1] / Steps), Ratio(times[1] / times[0]));

        void Loop(double[] positions, Func<object?, (object Result, IReadOnlyList<double> X)> solve)
        {
            object? last = null;
            (state[0].Value, state[1].Value) = (2, 0);
            for (int step = 0; step < Steps; step++)
            {
                (last, IReadOnlyList<double> x) = solve(last);
                positions[step] = state[0].Value = x[first[0].Index];
                state[1].Value = x[first[1].Index] + 0.02 * Math.Sin(step);
            }
        }

        (object, IReadOnlyList<double>) SolveOurs(object? last)
        {
            SolveResult result = solver.Run(model, (SolveResult?)last);
            Require(result.Status == SolveStatus.Optimal, result.Message);
            return (result, result.X);
        }

        (object, IReadOnlyList<double>) SolveTheirs(object? last)
        {
            problem.Load();
            ipopt!.Solve(isWarm: last is not null);
            return (ipopt, ipopt.X);
        }
    }

    /// <summary>Brings Van der Pol's oscillator to rest with a bounded force, in explicit Euler steps.</summary>
    private static (Model Model, Parameter[] State, Variable[] FirstState) Oscillator()
    {
        const double Step = 0.05;
        var model = new Model();
        Parameter[] state = model.AddParameters([2, 0]);
        Variable[] position = model.AddVariables(Horizon), speed = model.AddVariables(Horizon), force = model.AddVariables(Horizon, -1, 1);
        for (int k = 0; k < Horizon; k++)
        {
            (Expression p, Expression v) = k == 0 ? (state[0], state[1]) : ((Expression)position[k - 1], (Expression)speed[k - 1]);
            model.AddConstraint(position[k] == p + Step * v);
            model.AddConstraint(speed[k] == v + Step * ((1 - p * p) * v - p + force[k]));
        }

        model.Minimize(Dot(position, position) + Dot(speed, speed) + 0.1 * Dot(force, force));
        return (model, state, [position[0], speed[0]]);
    }
}
