using System.Diagnostics;
using HpcNlp.Formats;
using HpcNlp.Perf.Peers;
using HpcNlp.Perf.Reporting;
using HpcNlp.TestProblems;
using static HpcNlp.Expression;
using static HpcNlp.Perf.Reporting.Report;

namespace HpcNlp.Perf.Comparison;

/// <summary>The derivative engine and sub-functions, beside CasADi.</summary>
internal static class DerivativeSection
{
    /// <summary>The peak memory belongs to a process, so the long recursion runs in a new one, under this command.</summary>
    public const string ChildCommand = "recursion-memory";

    private const int Steps = 10_000, Points = 2000;
    private const double Interval = 0.01;

    private static readonly SubFunction Predation = new("rates", 6, a => [a[0] * (a[2] - a[3] * a[1]), a[1] * (a[4] * a[0] - a[5])]);

    public static void Run(Report report)
    {
        bool hasCasadi = Python.IsReady(report, "CasADi");
        report.Table("f, c and their derivatives", "Variables", "Compiling", "HpcNlp", "CasADi", "Speed-up");
        Compare("Power flow, 1,500 buses", () => new PowerFlow(1500, seed: 1).Model);
        Compare("Cart-pole, 2,000 stages", () => Trajectory.CartPole(2000).Model);

        double[] shooting = MeasureShooting(hasCasadi);
        report.Table("Single shooting", "HpcNlp", "SciPy with CasADi", "Speed-up");
        report.Row($"Four rates from {Points:N0} points", Time(shooting[0]), Time(shooting[1]), Ratio(shooting[1] / shooting[0]));
        report.Paragraph($"A fit through {Steps:N0} Runge–Kutta steps of five states raises the peak memory of its process by "
            + $"{Child.Numbers(ChildCommand)[0] / 1e6:F0} MB.");

        void Compare(string name, Func<Model> build)
        {
            double compiling = Enumerable.Range(0, 10).Select(_ => build()).Min(model => Timing.Once(() => Start(model)));
            Model model = build();
            SparseDerivatives at = Start(model);
            double ours = Timing.Least(2, () =>
            {
                at.X[0] = Math.BitIncrement(at.X[0]);
                at.Evaluate();
            })[0];
            double[] theirs = hasCasadi ? Python.Run("derivatives", [at.X], file => ModelFile.WriteNl(model, file)) : [double.NaN];
            double squares = at.Gradient.Concat(at.Jacobian).Concat(at.Hessian.Values).Sum(entry => entry * entry);
            Require(!hasCasadi || Math.Abs(theirs[1] / squares - 1) < 1e-9, "CasADi found other derivatives.");
            report.Row(name, $"{at.X.Length:N0}", Time(compiling), Time(ours), Time(theirs[0]), Ratio(theirs[0] / ours));
        }
    }

    /// <summary>A short fit comes first, so that the runtime's own code is not counted.</summary>
    public static void FitAndPrintGrowth()
    {
        FitChain(Steps / 100);
        long before = Process.GetCurrentProcess().WorkingSet64;
        FitChain(Steps);
        Console.WriteLine(Process.GetCurrentProcess().PeakWorkingSet64 - before);
    }

    private static SparseDerivatives Start(Model model) => new(
        model.ToProblem(), [.. model.Variables.Select(variable => variable.Start + 0.01 * Math.Sin(variable.Index))],
        [.. model.Constraints.Select(_ => 1.0)]);

    /// <summary>Finds the rates of five species that turn into each other, from what is left at the end.</summary>
    private static void FitChain(int steps)
    {
        var model = new Model();
        Variable[] k = model.AddVariables([1.0, 1, 1, 1], lower: 0);
        var rates = new SubFunction("chain", 5, x =>
        {
            Expression[] flows = [k[0] * x[0], k[1] * x[1] * x[0], k[2] * x[2], k[3] * Square(x[3])];
            return [-flows[0], flows[0] - flows[1], flows[1] - flows[2], flows[2] - flows[3], flows[3]];
        });
        Expression[] end = Ode.RungeKutta(rates).Repeat(steps, [1, 0, 0, 0, 0], 2.0 / steps)[^1];
        model.MinimizeSquares(end.Zip([0.1, 0.5, 0.15, 0.2, 0.05], (state, seen) => state - seen));
        Require(Solver.Solve(model).Status == SolveStatus.Optimal, "The chain was not fitted.");
    }

    /// <summary>Both times include building the model.</summary>
    private static double[] MeasureShooting(bool hasPeer)
    {
        double[] start = [1.0, 0.45, 0.12, 0.45], ours = [];
        Expression[] Path(Expression[] k) => [.. Ode.RungeKutta(Predation).Repeat(Points, [10, 5], [.. k, Interval]).SelectMany(x => x)];
        double[] data = [.. Modeling.ExpressionValues.Of(new Model(), Modeling.ModelData.None, Path([1.1, 0.4, 0.1, 0.4]), [])
            .Zip(new Random(1).Normals(2 * Points, 0.3), (value, noise) => value + noise)];
        double time = Timing.Least(2, () =>
        {
            var model = new Model();
            model.MinimizeSquares(Path([.. model.AddVariables(start)]).Zip(data, (state, seen) => state - seen));
            SolveResult result = Solver.Solve(model);
            Require(result is { Status: SolveStatus.Optimal, Fit.Undetermined: [] }, result.Message);
            ours = [.. result.X];
        })[0];
        double[] theirs = hasPeer ? Python.Run("shooting", [start, [Interval], data]) : [double.NaN, .. ours];
        QpSection.RequireSame(ours, theirs.AsSpan(1), tolerance: 1e-5);
        return [time, theirs[0]];
    }
}
