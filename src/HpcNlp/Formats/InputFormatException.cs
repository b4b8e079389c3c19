namespace HpcNlp.Formats;

/// <summary>A file is malformed, or asks for something that this solver does not do.</summary>
public sealed class InputFormatException : FormatException
{
    internal InputFormatException(string file, long line, string cause, string? place = null)
        : base($"{file}, {place ?? $"line {line}"}: {cause}") => (File, Line, Cause) = (file, line, cause);

    /// <summary>The file's path.</summary>
    public string File { get; }

    /// <summary>The line, counted from 1. It is 0 in binary data, where the message gives the byte.</summary>
    public long Line { get; }

    /// <summary>What is wrong, without the place.</summary>
    public string Cause { get; }
}
