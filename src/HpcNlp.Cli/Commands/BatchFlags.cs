using System.CommandLine;
using HpcNlp.Cli.Batches;
using HpcNlp.Cli.Cases;
using HpcNlp.Formats;

namespace HpcNlp.Cli.Commands;

/// <summary>The arguments that say what a batch solves and where its results go, which batch and merge share.</summary>
internal sealed class BatchFlags
{
    private readonly Argument<string[]> inputs = new("FOLDER-OR-FILES")
    {
        Description = "The models; with --cases, one model.",
        Arity = ArgumentArity.OneOrMore,
    };

    private readonly Option<string> cases = Flags.Value("--cases", "FILE.csv", "Starts, fixed values and bounds: a row for each solve.");
    private readonly Option<string[]> ignored = new("--ignore")
    {
        HelpName = "HEADING",
        Description = "A column of the cases to pass over, such as remarks. It may be given more than once.",
    };
    private readonly Option<string> output = Flags.Value("--output", "FILE", "The results: a .jsonl or .csv file.");

    public BatchFlags(Command command)
    {
        // Otherwise a misspelt option would pass for a model file.
        inputs.Validators.Add(result => result.Tokens.Where(token => token.Value.StartsWith("--", StringComparison.Ordinal))
            .ToList().ForEach(token => result.AddError($"There is no option {InputFile.Quote(token.Value)}.")));
        output.Required = true;
        command.Arguments.Add(inputs);
        command.Options.Add(cases);
        command.Options.Add(ignored);
        command.Options.Add(output);
    }

    public string Output(ParseResult parsed) => parsed.GetRequiredValue(output);

    public IBatchInput ReadInput(ParseResult parsed, Terminal terminal) => (parsed.GetRequiredValue(inputs), parsed.GetValue(cases)) switch
    {
        (var paths, null) => new ModelFiles(paths),
        ([var model], var file) => new CaseFile(file, model, parsed.GetValue(ignored) ?? [], terminal.Warn),
        _ => throw new ArgumentException("--cases goes with one model file."),
    };
}
