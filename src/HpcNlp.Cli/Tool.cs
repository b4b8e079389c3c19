using System.CommandLine;
using HpcNlp.Cli.Commands;
using HpcNlp.Interop;
using HpcNlp.Interop.Ipopt;

namespace HpcNlp.Cli;

/// <summary>Chooses the command, and turns bad input into one message.</summary>
internal static class Tool
{
    public static ExitCode Run(string[] arguments, Terminal terminal)
    {
        try
        {
            if (arguments is ["-v" or "--version"])
            {
                terminal.Output.WriteLine(terminal.IsNamedIpopt ? IpoptWording.VersionLine : Names.Product);
                return ExitCode.Success;
            }

            return arguments is [var stub, .. var rest]
                && (rest.Contains(AmplCommand.Flag) || (terminal.IsNamedIpopt && stub is not ['-', ..]))
                ? AmplCommand.Run(stub, rest, terminal)
                : RunCommand(arguments, terminal);
        }
        catch (Exception error) when (error is ArgumentException or FormatException or IOException or UnauthorizedAccessException
            or OutOfMemoryException or DllNotFoundException)
        {
            terminal.Error.WriteLine($"hpcnlp: {Errors.Describe(error)}");
            return ExitCode.BadInput;
        }
    }

    /// <exception cref="ArgumentException">The arguments do not fit the command.</exception>
    private static ParseResult Parse(Command command, IReadOnlyList<string> arguments)
    {
        var parsed = command.Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
        return parsed.Errors.Count == 0 ? parsed : throw new ArgumentException(
            $"{string.Join(' ', parsed.Errors.Select(error => error.Message.ReplaceLineEndings("").Replace('\t', ' ')).Distinct())} "
            + "See hpcnlp --help.");
    }

    private static ExitCode RunCommand(string[] arguments, Terminal terminal)
    {
        const string Description = """
            Solves smooth constrained optimization problems, dense or sparse.
            For Pyomo, JuMP and AMPL: hpcnlp STUB[.nl] -AMPL [key=value ...], with the options of solve or of Ipopt as keys.
            hpcnlp -v prints the version.
            """;
        var root = new Command("hpcnlp", Description)
        {
            new System.CommandLine.Help.HelpOption(),
            SolveCommand.Create(terminal),
            BatchCommand.Create(terminal),
            MergeCommand.Create(terminal),
            InfoCommand.Create(terminal),
        };
        return (ExitCode)Parse(root, arguments).Invoke(new InvocationConfiguration
        {
            Output = terminal.Output,
            Error = terminal.Error,
            EnableDefaultExceptionHandler = false,
        });
    }
}
