using System.Globalization;

namespace HpcNlp.Formats.Nl;

/// <summary>The text form, and the header of both forms.</summary>
internal sealed class NlTextScanner(TextLines lines) : NlScanner
{
    private ReadOnlyMemory<char> rest;

    public bool HasMore => !rest.IsEmpty;

    public override bool TryNextRecord()
    {
        if (HasMore)
        {
            throw Error($"did not expect {InputFile.Quote(rest.Span)} at the end of the line.");
        }

        while (lines.TryRead(out rest))
        {
            rest = (rest.Span.IndexOf('#') is >= 0 and var comment ? rest[..comment] : rest).Trim();
            if (HasMore)
            {
                // Nothing else would show that the last number has lost its last digits.
                return lines.WasEnded ? true : throw Error("the last line has no line end, so the file may have been cut short.");
            }
        }

        return false;
    }

    public override char Letter() => char.ToLowerInvariant(Take(1)[0]);

    public override long Integer(int bytes = 4)
    {
        var word = Word();
        return long.TryParse(word, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var value)
            ? value
            : throw Error($"expected a whole number, but found {InputFile.Quote(word)}.");
    }

    public override double Real()
    {
        var word = Word();
        return Numbers.TryParse(word, out var value) ? value : throw Error($"expected a number, but found {InputFile.Quote(word)}.");
    }

    public override string Name()
    {
        string name = rest.Span.TrimStart().ToString().Split(' ', '\t', '#')[0];
        rest = default;
        return name;
    }

    public override InputFormatException Error(string cause) => lines.Error(cause);

    private ReadOnlySpan<char> Word()
    {
        var text = rest.Span;
        var length = 0;
        while (length < text.Length && !char.IsWhiteSpace(text[length]))
        {
            length++;
        }

        return length > 0 ? Take(length) : throw Error("a number is missing from this line.");
    }

    private ReadOnlySpan<char> Take(int length)
    {
        var taken = rest.Span[..length];
        rest = rest[length..].TrimStart();
        return taken;
    }
}
