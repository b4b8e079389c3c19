using System.CommandLine;
using HpcNlp.Interop;

namespace HpcNlp.Cli.Commands;

/// <summary>Declares options, and reads their values.</summary>
internal static class Flags
{
    public static Option<string> Value(string name, string value, string description) =>
        new(name) { HelpName = value, Description = description };

    public static TextValue? Text(this ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is { } text ? new TextValue(option.Name, text) : null;

    public static int? Count(this ParseResult parsed, Option<string> option) => parsed.Text(option)?.Count();
}
