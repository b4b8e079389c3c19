using System.Diagnostics;
using HpcNlp.Perf.Peers;
using HpcNlp.Perf.Reporting;
using HpcNlp.TestProblems;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>Whole solves with default options against SLSQP and Ipopt, on the same callbacks.</summary>
internal static class NonlinearSection
{
    /// <summary>Runs a peer in a process that can be killed: it heeds a limit only between iterations, which can take hours.</summary>
    public const string ChildCommand = "probe-peer";

    /// <summary>The seconds that a peer gets for one solve.</summary>
    private const double PeerLimit = 45;

    private const int LargestOrder = 1000;

    /// <summary>The tolerance is on objectives: local minima of the electrons' energy differ a little.</summary>
    private static readonly (string Name, Func<Random, int, DenseProblem> Draw, double Tolerance)[] Families =
    [
        ("Portfolio", (random, n) => new Portfolio(random, n), 1e-5),
        ("QCQP", (random, n) => new Qcqp(random, n), 1e-5),
        ("Minimax fit, m = 20n", (random, n) => new MinimaxFit(random, n), 1e-5),
        ("Electrons", (random, n) => new Electrons(random, n), 1e-3),
    ];

    public static void RunDense(Report report)
    {
        (bool hasSlsqp, bool hasIpopt) = (Slsqp.Peer.IsReady(report), Ipopt.Peer.IsReady(report));
        report.Table("Problem", "n", "HpcNlp", "SLSQP", "Speed-up", "Ipopt", "Speed-up", "`reference`");
        foreach (int n in (int[])[12, 100, LargestOrder])
        {
            List<Outcome[]> all = [];
            foreach ((int family, (string name, Func<Random, int, DenseProblem> draw, double tolerance)) in Families.Index())
            {
                bool slsqpEnds = hasSlsqp && Ends(family, n, Slsqp.Peer), ipoptEnds = hasIpopt && Ends(family, n, Ipopt.Peer);
                Outcome[] row = Measure(draw(new Random(1), n), tolerance, slsqpEnds, ipoptEnds, withReference: n < LargestOrder);
                row[1] = hasSlsqp && !slsqpEnds ? new(PeerLimit, false) : row[1];
                row[2] = hasIpopt && !ipoptEnds ? new(PeerLimit, false) : row[2];
                all.Add(row);
                Write(report, name, n, row);
            }

            report.Row("**Median of those solved**", $"{n}", "", "", Typical(all, 1), "", Typical(all, 2), "");
        }
    }

    /// <summary>The child of <see cref="Ends"/>. It prints a line when it is set up, and then solves once.</summary>
    public static void Probe(int family, int n, string peer)
    {
        DenseProblem problem = Families[family].Draw(new Random(1), n);
        Action solve = peer == Slsqp.Peer.Name ? new Slsqp(problem, timeLimit: 0).Solve : new Ipopt(problem, 2 * PeerLimit).Solve;
        Console.WriteLine();
        solve();
    }

    /// <summary>Whether a peer ends within its limit, so that it can be timed in this process.</summary>
    private static bool Ends(int family, int n, Peer peer)
    {
        if (n < LargestOrder)
        {
            return true;
        }

        var start = new ProcessStartInfo(Environment.ProcessPath!, $"{ChildCommand} {family} {n} {peer.Name}");
        start.RedirectStandardOutput = true;
        using Process child = Process.Start(start)!;
        child.StandardOutput.ReadLine();
        bool hasEnded = child.WaitForExit(TimeSpan.FromSeconds(PeerLimit));
        child.Kill();
        child.WaitForExit();
        Require(!hasEnded || child.ExitCode == 0, $"{peer.Name} crashed.");
        return hasEnded;
    }

    /// <summary>The median speed-up over a peer, on the problems that it has solved.</summary>
    private static string Typical(List<Outcome[]> rows, int peer)
    {
        double[] ratios = [.. rows.Where(row => row[peer].IsSolved).Select(row => row[peer].Seconds / row[0].Seconds).Order()];
        return Ratio(ratios.Length == 0 ? double.NaN : Math.Sqrt(ratios[(ratios.Length - 1) / 2] * ratios[ratios.Length / 2]));
    }

    private static void Write(Report report, string name, int n, Outcome[] row) =>
        report.Row([name, $"{n}", Time(row[0].Seconds), .. row[1].Against(row[0]), .. row[2].Against(row[0]), Time(row[3].Seconds)]);

    /// <summary>Ours, SLSQP, Ipopt, and ours on the reference back end.</summary>
    private static Outcome[] Measure(DenseProblem problem, double tolerance, bool hasSlsqp, bool hasIpopt, bool withReference)
    {
        using Slsqp? slsqp = hasSlsqp ? new Slsqp(problem, PeerLimit) : null;
        using Ipopt? ipopt = hasIpopt ? new Ipopt(problem, PeerLimit) : null;
        (Solver ours, Solver reference) = (new(new SolverOptions()), new(new SolverOptions { Backend = Backend.Reference }));
        SolveResult? result = null;
        double[] times = Timing.Least(
            () => result = ours.Run(problem), slsqp is null ? null : slsqp.Solve, ipopt is null ? null : ipopt.Solve,
            withReference ? () => reference.Run(problem) : null);

        double[] x = [.. result!.X];
        double best = problem.Objective(x);
        Require(result.Status == SolveStatus.Optimal && problem.Violation(x) <= 1e-6, $"{problem.GetType().Name}: {result.Message}");
        bool Reached(double[]? theirs)
        {
            double gap = theirs is null ? 0 : (problem.Objective(theirs) - best) / Math.Abs(best);
            bool isFeasible = theirs is null || problem.Violation(theirs) <= 1e-5;
            Require(!isFeasible || gap >= -tolerance, $"{problem.GetType().Name}: a peer's objective is lower than ours, by {-gap:G2}.");
            return isFeasible && gap <= tolerance;
        }

        return [new(times[0], true), new(times[1], Reached(slsqp?.X)), new(times[2], Reached(ipopt?.X)), new(times[3], true)];
    }

    /// <summary>A solver's time. If it ended without the solution, that is a lower bound on the time it needs.</summary>
    private readonly record struct Outcome(double Seconds, bool IsSolved)
    {
        public string[] Against(Outcome ours) =>
            [(IsSolved ? "" : "> ") + Time(Seconds), (IsSolved ? "" : "> ") + Ratio(Seconds / ours.Seconds)];
    }
}
