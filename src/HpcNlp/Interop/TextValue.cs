using HpcNlp.Formats;

namespace HpcNlp.Interop;

/// <summary>The value of an option as someone wrote it. Numbers are read as the model files spell them.</summary>
/// <param name="Label">What an error calls the option.</param>
/// <param name="Text">The value.</param>
internal readonly record struct TextValue(string Label, string Text)
{
    public string Word => Text.ToLowerInvariant();

    public double Number() => Number(_ => true, "a number");

    public double Positive() => Number(value => value > 0, "a positive number");

    public int Count(int least = 1) =>
        (int)Number(value => double.IsInteger(value) && value >= least && value <= int.MaxValue, $"a whole number from {least} up");

    /// <summary>The place of the value among some words.</summary>
    public int Choice(params string[] words) =>
        Array.IndexOf(words, Word) is >= 0 and var place ? place : throw Refuse($"one of '{string.Join("', '", words)}'");

    public double Number(Func<double, bool> isValid, string expected) =>
        Numbers.TryParse(Text, out double value) && isValid(value) ? value : throw Refuse(expected);

    private ArgumentException Refuse(string expected) => new($"{Label} takes {expected}, not {InputFile.Quote(Text)}.");
}
