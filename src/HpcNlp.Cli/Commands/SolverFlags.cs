using System.CommandLine;
using HpcNlp.Cli.Reports;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Cli.Commands;

/// <summary>The options that every solving command shares.</summary>
internal sealed class SolverFlags
{
    private const string Differences = "differences";

    private readonly Option<string> method = Flags.Choice("--method", "The algorithm.", [.. Method.All.Select(one => one.Name)]);
    private readonly Option<string> backend = Flags.Choice("--backend", "The linear algebra.", Names.Backends);
    private readonly Option<string> hessian = Flags.Choice("--hessian", "Second derivatives.", Names.Hessians);
    private readonly Option<string> derivatives =
        Flags.Choice("--derivatives", "With differences, the model is a black box that gives only values.", ["auto", Differences]);
    private readonly Option<string> tolerance = Flags.Value("--tolerance", "T", "The relative accuracy of an optimal result.");
    private readonly Option<string> maxViolation =
        Flags.Value("--max-violation", "V", "The most by which an optimal result may miss a constraint, in its own units.");
    private readonly Option<string> maxIterations = Flags.Value("--max-iterations", "N", "The most iterations of a solve.");
    private readonly Option<string> timeLimit = Flags.Value("--time-limit", "SECONDS", "The longest time for a solve.");
    private readonly Option<string> threads = Flags.Value("--threads", "N", "The most threads of a solve. The default is 1.");

    public SolverFlags(Command command)
    {
        foreach (var option in new[] { method, backend, hessian, derivatives, tolerance, maxViolation, maxIterations, timeLimit, threads })
        {
            command.Options.Add(option);
        }
    }

    /// <summary>Also warns of a library that the user has named for the back end, and that cannot be used.</summary>
    public SolverOptions Read(ParseResult parsed, Terminal terminal)
    {
        SolverOptions options = Read(parsed);
        foreach (string fault in BackendReport.Faults(options.Backend))
        {
            terminal.Warn(fault);
        }

        return options;
    }

    private SolverOptions Read(ParseResult parsed)
    {
        var defaults = new SolverOptions();
        return defaults with
        {
            Method = parsed.GetValue(method) is { } name ? Method.Parse(name) : defaults.Method,
            Backend = (Backend)Array.IndexOf(Names.Backends, parsed.GetValue(backend) ?? Names.Backends[0]),
            Hessian = (HessianMode)Array.IndexOf(Names.Hessians, parsed.GetValue(hessian) ?? Names.Hessians[0]),
            IgnoresDerivatives = parsed.GetValue(derivatives) == Differences,
            Tolerance = parsed.Positive(tolerance) ?? defaults.Tolerance,
            MaxViolation = parsed.Positive(maxViolation) ?? defaults.MaxViolation,
            MaxIterations = parsed.Count(maxIterations, least: 0) ?? defaults.MaxIterations,
            TimeLimit = parsed.Positive(timeLimit) is { } seconds && seconds < TimeSpan.MaxValue.TotalSeconds / 2
                ? TimeSpan.FromSeconds(seconds)
                : defaults.TimeLimit,
            Threads = parsed.Count(threads) ?? defaults.Threads,
        };
    }
}
