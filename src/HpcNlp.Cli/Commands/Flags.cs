using System.CommandLine;
using HpcNlp.Formats;

namespace HpcNlp.Cli.Commands;

/// <summary>Declares options, and reads their numbers as the model files spell them.</summary>
internal static class Flags
{
    public static Option<string> Value(string name, string value, string description) =>
        new(name) { HelpName = value, Description = description };

    public static Option<string> Choice(string name, string description, string[] choices) =>
        new Option<string>(name) { Description = description }.AcceptOnlyFromAmong(choices);

    public static double? Positive(this ParseResult parsed, Option<string> option) =>
        parsed.Number(option, value => value > 0, "a positive number");

    public static int? Count(this ParseResult parsed, Option<string> option, int least = 1) => (int?)parsed.Number(
        option, value => double.IsInteger(value) && value >= least && value <= int.MaxValue, $"a whole number from {least} up");

    private static double? Number(this ParseResult parsed, Option<string> option, Func<double, bool> isValid, string expected) =>
        parsed.GetValue(option) is not { } text ? null
        : Numbers.TryParse(text, out var value) && isValid(value) ? value
        : throw new ArgumentException($"{option.Name} takes {expected}, not {InputFile.Quote(text)}.");
}
