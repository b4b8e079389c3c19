using System.Text.RegularExpressions;

namespace HpcNlp.Interop;

/// <summary>Splits text into options, as AMPL's solvers and Ipopt's option files have them.</summary>
internal static partial class Keywords
{
    /// <summary>Takes "key=value" or "key value". A quote counts only at the start of a word, so a path may hold an apostrophe.</summary>
    /// <exception cref="ArgumentException">The last key has no value.</exception>
    public static IEnumerable<(string Key, string Value)> Split(string text) =>
        Pair().Matches(text).Select(match => match.Groups["value"].Success
            ? (Normalize(match.Groups["key"].Value), match.Groups["value"].Value)
            : throw new ArgumentException($"{match.Groups["key"].Value} needs a value."));

    /// <summary>The same for a file, in which # starts a comment.</summary>
    public static IEnumerable<(string Key, string Value)> SplitFile(string text) => Split(Comment().Replace(text, ""));

    /// <summary>Letter case does not count, and a hyphen is an underscore.</summary>
    public static string Normalize(string key) => key.ToLowerInvariant().Replace('-', '_');

    [GeneratedRegex("""
        (?<quote>["'])(?<key>[^\s="']+)[\s=]+(?<value>.*?)\k<quote>(?!\S)       # a whole pair in quotes
        | (?<key>[^\s="']+)
          (=(?<value>)(?=\s+[^\s=]+=|\s*$)                                     # an empty value
          | ["']?[\s=]+((?<quote>["'])(?<value>.*?)\k<quote>(?!\S)|(?<value>\S+)))?
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Pair();

    [GeneratedRegex(@"#[^\r\n]*")]
    private static partial Regex Comment();
}
