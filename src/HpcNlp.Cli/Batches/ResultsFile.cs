using System.Text;
using HpcNlp.Formats;

namespace HpcNlp.Cli.Batches;

/// <summary>A file of rows. While one process writes it, no other can open it.</summary>
internal sealed class ResultsFile : IDisposable
{
    private readonly string path;
    private readonly FileStream stream;

    private ResultsFile(string path, FileMode mode, FileAccess access, bool hasSources = true)
    {
        (this.path, Format) = (path, RowFormat.For(path, hasSources));
        stream = new FileStream(path, mode, access, access == FileAccess.Read ? FileShare.Read : FileShare.None, 1 << 16);
        if (RowFormat.For(path, hasSources: false) is { Header: { } header } earlier && stream.Length > header.Length)
        {
            using var reader = new StreamReader(stream, Encoding.UTF8, false, leaveOpen: true);
            var start = new char[header.Length + 1];
            reader.ReadBlock(start);
            Format = start.AsSpan().TrimEnd("\r\n").SequenceEqual(header) ? earlier : Format;
        }
    }

    public RowFormat Format { get; }

    public static ResultsFile OpenToRead(string path) => new(path, FileMode.Open, FileAccess.Read);

    /// <summary>Opens a file, which is made if it is missing. Call <see cref="StartWriting"/> before the first row.</summary>
    public static ResultsFile OpenToWrite(string path, bool hasSources = true) =>
        new(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, hasSources);

    /// <summary>The whole rows. A last line with no line end was torn, and does not count.</summary>
    /// <exception cref="InputFormatException">The file holds something that this batch did not write.</exception>
    public IEnumerable<Row> ReadRows(Ledger ledger)
    {
        var isTorn = WholeLength() < stream.Length;
        stream.Position = 0;
        using var reader = new StreamReader(stream, Encoding.UTF8, false, 1 << 16, leaveOpen: true);
        for (var number = 1L; stream.Length > 0 && reader.ReadLine() is { } line; number++)
        {
            if (number == 1 && !line.StartsWith(Format.Opening, StringComparison.Ordinal)
                && !(isTorn && reader.EndOfStream && Format.Opening.StartsWith(line.TrimEnd('\0'), StringComparison.Ordinal)))
            {
                throw new InputFormatException(path, 1, "this is not a results file as hpcnlp batch wrote it.");
            }

            if ((isTorn && reader.EndOfStream) || (number == 1 && line == Format.Header))
            {
                continue;
            }

            var row = Format.Read(line)
                ?? throw new InputFormatException(path, number, $"this is not a row of results in format {RowFormat.Version}.");
            yield return ledger.Knows(row.Id) ? row : throw new InputFormatException(
                path, number, $"the id {InputFile.Quote(row.Id)} is not in this batch. Name the inputs as the first run did.");
        }
    }

    /// <summary>Drops a torn last line, and writes the header if there is none yet.</summary>
    public void StartWriting()
    {
        var length = WholeLength();
        if (length < stream.Length)
        {
            stream.SetLength(length);
        }

        stream.Position = length;
        if (length == 0 && Format.Header is { } header)
        {
            WriteLine(header);
        }
    }

    public void WriteLine(string text) => Guard(() => stream.Write(Encoding.UTF8.GetBytes(text + "\n")));

    /// <summary>Hands what was written to the system, where it outlives this process.</summary>
    public void Flush() => Guard(stream.Flush);

    public void Dispose() => Guard(stream.Dispose);

    /// <summary>.NET reports a limit on the size of a file as a bad argument.</summary>
    private void Guard(Action write)
    {
        try
        {
            write();
        }
        catch (Exception error) when (WriteFailure.Is(error))
        {
            throw new IOException($"{WriteFailure.Describe(path, error)} Make room, and run again with --resume.", error);
        }
    }

    /// <summary>The length up to the last line end.</summary>
    private long WholeLength()
    {
        var block = new byte[1 << 16];
        for (var end = stream.Length; end > 0; end -= block.Length)
        {
            var start = stream.Position = Math.Max(0, end - block.Length);
            var part = block.AsSpan(0, (int)(end - start));
            stream.ReadExactly(part);
            if (part.LastIndexOf((byte)'\n') is >= 0 and var last)
            {
                return start + last + 1;
            }
        }

        return 0;
    }
}
