using System.CommandLine;
using HpcNlp.Cli.Reports;
using HpcNlp.Formats;
using HpcNlp.Formats.Nl;

namespace HpcNlp.Cli.Commands;

/// <summary>hpcnlp STUB -AMPL: the protocol that AMPL, Pyomo and JuMP speak.</summary>
internal static class AmplCommand
{
    public const string Flag = "-AMPL";

    public static ExitCode Run(string stub, string[] arguments, Terminal terminal)
    {
        var command = new Command("hpcnlp");
        var (flags, repetition) = (new SolverFlags(command), new Repetition(command));
        var keywords = new AmplKeywords(command);
        keywords.Read($"{terminal.Variable("hpcnlp_options")} {string.Join(' ', arguments.Where(word => word != Flag))}");
        var parsed = Tool.Parse(command, keywords.Options);
        var options = flags.Read(parsed, terminal);
        if (keywords.Ignored.Count > 0)
        {
            terminal.Warn($"these options of Ipopt have no counterpart, and are ignored: {string.Join(", ", keywords.Ignored)}.");
        }

        var path = ModelFile.HasExtension(stub, ".nl") ? stub : stub + ".nl";
        var file = NlReader.Read(path, InputFile.ReadBytes(path));

        // Pyomo takes any line that starts with a number for a row of Ipopt's own table, and fails on it.
        Action<Iteration> table = IterationTable.To(line => terminal.Output.WriteLine($"| {line}"));
        options = options with { OnIteration = keywords.ShowsIterations ? table : null };
        var result = repetition.Solve(parsed, file.Model, options, keywords.UsesMultipliers ? file.WarmStart : null, terminal.Interrupted);
        if (keywords.ShowsIterations)
        {
            terminal.Output.WriteLine($"Number of Iterations: {result.Iterations}");
        }

        var message = $"{Tool.NameAndVersion}: {Names.Of(result.Status)}. {result.Message.TrimEnd('.')}, "
            + $"seconds={Numbers.Format(result.Elapsed.TotalSeconds)} evaluations={result.Evaluations}";
        SolWriter.Write(ModelFile.Stub(path) + ".sol", file, result, message);
        terminal.Output.WriteLine(message);
        return ExitCode.Success;
    }
}
