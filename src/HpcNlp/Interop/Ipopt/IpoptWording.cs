using static System.FormattableString;

namespace HpcNlp.Interop.Ipopt;

/// <summary>The phrases and layouts that Ipopt's clients look for. They are used only where we are called by Ipopt's name.</summary>
internal static class IpoptWording
{
    public const string Heading = "iter    objective    inf_pr   inf_du lg(mu)  ||d||  lg(rg) alpha_du alpha_pr  ls";

    /// <summary>The release whose interfaces we follow.</summary>
    public static Version Version { get; } = new(3, 14, 19);

    public static string VersionLine => $"Ipopt {Version} interface, served by {Names.Product}";

    /// <summary>Clients ask whether a linear solver is there by looking for these words.</summary>
    public static string Banner(string linearSolver) => IpoptNames.IsLinearSolver(linearSolver)
        ? $"This is {Names.Product} in place of Ipopt, running with linear solver of its own."
        : $"This is {Names.Product} in place of Ipopt.";

    public static string Of(SolveStatus status) => status switch
    {
        SolveStatus.Optimal => "Optimal Solution Found.",
        SolveStatus.Infeasible => "Converged to a point of local infeasibility. Problem may be infeasible.",
        SolveStatus.Unbounded => "Iterates diverging; problem might be unbounded.",
        SolveStatus.IterationLimit or SolveStatus.EvaluationLimit => "Maximum Number of Iterations Exceeded.",
        SolveStatus.TimeLimit => "Maximum CPU Time Exceeded.",
        SolveStatus.Cancelled => "User requested stop.",
        SolveStatus.EvaluationError => "Invalid number in NLP function or derivative detected.",
        _ => "Search Direction becomes Too Small.",
    };

    /// <summary>A row under <see cref="Heading"/>. A quantity that the method does not have is a dash.</summary>
    public static string Row(Iteration iteration)
    {
        static string Logarithm(double value) => value > 0 ? Invariant($"{Math.Log10(value):0.0}") : "-";
        static string Size(double value) => double.IsFinite(value) ? Invariant($"{value:0.00e+00}") : "-";
        return Invariant($"{iteration.Number,4} {iteration.Objective,14:0.0000000e+00} {Size(iteration.Violation),8} ")
            + $"{Size(iteration.Stationarity),8} {Logarithm(iteration.Quantity("barrier")),5} {"-",8} "
            + $"{Logarithm(iteration.Quantity("shift")),5} {"-",8} {Size(iteration.Quantity("step")),8} {"-",3}";
    }

    public static string[] Summary(SolveResult result) =>
    [
        "",
        $"Number of Iterations....: {result.Iterations}",
        "",
        Invariant($"Objective...............: {result.Objective:0.0000000000000000e+00}"),
        Invariant($"Dual infeasibility......: {result.Stationarity:0.0000000000000000e+00}"),
        Invariant($"Constraint violation....: {result.Violation:0.0000000000000000e+00}"),
        "",
        $"Number of objective function evaluations             = {result.Evaluations}",
        Invariant($"Total seconds in IPOPT                               = {result.Elapsed.TotalSeconds:0.000}"),
        "",
        $"EXIT: {Of(result.Status)}",
    ];
}
