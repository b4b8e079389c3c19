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
    private const double PeerLimit = 20;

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
        int[] orders = [12, 100, LargestOrder];
        report.Table(["Our time, and speed-ups over SLSQP and Ipopt", .. orders.Select(n => $"n = {n}")]);
        foreach (var (family, (name, draw, tolerance)) in Families.Index())
        {
            report.Row([name, .. orders.Select(Cell)]);

            string Cell(int n)
            {
                bool slsqpEnds = hasSlsqp && Ends(family, n, Slsqp.Peer), ipoptEnds = hasIpopt && Ends(family, n, Ipopt.Peer);
                var (ours, slsqp, ipopt) = Measure(draw(new Random(1), n), tolerance, slsqpEnds, ipoptEnds);
                slsqp = hasSlsqp && !slsqpEnds ? new(PeerLimit, false) : slsqp;
                ipopt = hasIpopt && !ipoptEnds ? new(PeerLimit, false) : ipopt;
                return $"{Time(ours)}, {slsqp.Against(ours)}, {ipopt.Against(ours)}";
            }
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

    /// <summary>Our seconds, and how each peer did.</summary>
    private static (double Ours, Outcome Slsqp, Outcome Ipopt) Measure(DenseProblem problem, double tolerance, bool hasSlsqp, bool hasIpopt)
    {
        using Slsqp? slsqp = hasSlsqp ? new Slsqp(problem, PeerLimit) : null;
        using Ipopt? ipopt = hasIpopt ? new Ipopt(problem, PeerLimit) : null;
        var ours = new Solver();
        SolveResult? result = null;
        double[] times =
            Timing.Least(() => result = ours.Run(problem), slsqp is null ? null : slsqp.Solve, ipopt is null ? null : ipopt.Solve);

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

        return (times[0], new(times[1], Reached(slsqp?.X)), new(times[2], Reached(ipopt?.X)));
    }

    /// <summary>A solver's time. If it ended without the solution, that is a lower bound on the time it needs.</summary>
    private readonly record struct Outcome(double Seconds, bool IsSolved)
    {
        public string Against(double ours) => (IsSolved ? "" : ">") + Ratio(Seconds / ours);
    }
}
