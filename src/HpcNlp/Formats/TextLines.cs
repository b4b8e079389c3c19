namespace HpcNlp.Formats;

/// <summary>Walks the lines of a text, which may end in LF, CRLF or CR.</summary>
internal sealed class TextLines(string path, string text)
{
    /// <summary>Where the next line starts.</summary>
    public int Position { get; private set; }

    /// <summary>The number of the line last read, from 1.</summary>
    public int Number { get; private set; }

    /// <summary>Whether the line last read had a line end.</summary>
    public bool WasEnded { get; private set; }

    public bool TryRead(out ReadOnlyMemory<char> line)
    {
        line = text.AsMemory(Position);
        if (line.IsEmpty)
        {
            return false;
        }

        var rest = line.Span;
        var end = rest.IndexOfAny('\n', '\r');
        WasEnded = end >= 0;
        line = WasEnded ? line[..end] : line;
        Position += line.Length + (!WasEnded ? 0 : rest[end..] is ['\r', '\n', ..] ? 2 : 1);
        Number++;
        return true;
    }

    public InputFormatException Error(string cause) => Error(Math.Max(Number, 1), cause);

    public InputFormatException Error(int line, string cause) => new(path, line, cause);
}
