using System.CommandLine;
using HpcNlp.Interop;
using HpcNlp.LinearAlgebra;

namespace HpcNlp.Cli.Commands;

/// <summary>The options that every solving command shares.</summary>
internal sealed class SolverFlags
{
    private readonly List<(NamedOption Named, Option<string> Flag)> flags =
        [.. NamedOption.All.Select(named => (named, Flags.Value($"--{named.Name.Replace('_', '-')}", named.Takes, named.Description)))];

    public SolverFlags(Command command) => flags.ForEach(pair => command.Options.Add(pair.Flag));

    /// <summary>Warns of a library that the user has named for the back end, and that cannot be used.</summary>
    public static SolverOptions Checked(SolverOptions options, Terminal terminal)
    {
        foreach (string fault in BackendReport.Faults(options.Backend))
        {
            terminal.Warn(fault);
        }

        return options;
    }

    public SolverOptions Read(ParseResult parsed, Terminal terminal) => Checked(
        flags.Aggregate(new SolverOptions(), (all, pair) => parsed.Text(pair.Flag) is { } value ? pair.Named.Apply(all, value) : all),
        terminal);
}
