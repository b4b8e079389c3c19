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
        var keywords = $"{terminal.Variable("hpcnlp_options")} {string.Join(' ', arguments.Where(word => word != Flag))}";
        var parsed = Tool.Parse(command, ToOptions(keywords, command));
        var options = flags.Read(parsed);

        var path = ModelFile.HasExtension(stub, ".nl") ? stub : stub + ".nl";
        var file = NlReader.Read(path, InputFile.ReadBytes(path));
        var result = repetition.Solve(parsed, file.Model, options, terminal.Interrupted);
        var message = $"{Tool.NameAndVersion}: {Names.Of(result.Status)}. {result.Message.TrimEnd('.')}, "
            + $"seconds={Numbers.Format(result.Elapsed.TotalSeconds)} evaluations={result.Evaluations}";
        SolWriter.Write(ModelFile.Stub(path) + ".sol", file, result, message);
        terminal.Output.WriteLine(message);
        return ExitCode.Success;
    }

    /// <summary>Takes "key=value" or "key value", in any case, quoted or not. The last value of a key counts.</summary>
    private static List<string> ToOptions(string keywords, Command command)
    {
        var words = keywords.ToLowerInvariant().Split([' ', '\t', '\r', '\n', '=', '"', '\''], StringSplitOptions.RemoveEmptyEntries);
        var options = new List<string>();
        for (var k = 0; k < words.Length; k += 2)
        {
            var name = "--" + words[k].Replace('_', '-');
            if (!command.Options.Any(option => option.Name == name))
            {
                var keys = string.Join(", ", command.Options.Select(option => option.Name[2..].Replace('-', '_')));
                throw new ArgumentException($"There is no option {InputFile.Quote(words[k])}. The options are {keys}.");
            }

            options.RemoveAll(option => option.StartsWith(name + "=", StringComparison.Ordinal));
            options.Add(k + 1 < words.Length ? $"{name}={words[k + 1]}" : throw new ArgumentException($"{words[k]} needs a value."));
        }

        return options;
    }
}
