using HpcNlp.Formats.Mps;
using HpcNlp.Formats.Nl;

namespace HpcNlp.Formats;

/// <summary>Reads and writes models as files.</summary>
public static class ModelFile
{
    /// <summary>Reads an AMPL .nl file (text or binary) or an MPS or QPS file (fixed or free), compressed by gzip or not.</summary>
    /// <remarks>The content tells the format. Names for a .nl file come from the .col and .row files beside it, if any.</remarks>
    /// <exception cref="InputFormatException">The file is malformed, or has integer variables or the like.</exception>
    /// <exception cref="IOException">The file cannot be read.</exception>
    public static Model Read(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        return Parse(path, InputFile.ReadBytes(path));
    }

    /// <summary>Reads the same formats from the rest of a stream, which is left open. A .nl model has no names that way.</summary>
    /// <param name="stream">It need not be able to seek.</param>
    /// <param name="name">What error messages call it.</param>
    /// <exception cref="InputFormatException">The content is malformed, or has integer variables or the like.</exception>
    public static Model ReadFrom(Stream stream, string name = "stream")
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        return Parse(name, InputFile.ReadBytes(stream, name), isOnDisk: false);
    }

    /// <summary>Writes a model as a text .nl file, with its names in .col and .row files beside it.</summary>
    /// <remarks>Variables and constraints keep their order. Parameters become constants at their present values.</remarks>
    /// <exception cref="NotSupportedException">The model uses a function that the format lacks. Nothing is written.</exception>
    public static void WriteNl(Model model, string path)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentException.ThrowIfNullOrEmpty(path);
        if (!path.EndsWith(".nl", StringComparison.OrdinalIgnoreCase))
        {
            throw new ArgumentException($"The path {path} must end in .nl.", nameof(path));
        }

        NlWriter.Write(model, path);
    }

    internal static Model Parse(string path, ReadOnlyMemory<byte> bytes, bool isOnDisk = true)
    {
        if (NlReader.IsBinary(bytes.Span))
        {
            return NlReader.Read(path, bytes, isOnDisk).Model;
        }

        var text = InputFile.Decode(bytes);
        var isNl = text.AsSpan().TrimStart() is ['g' or 'G', >= '0' and <= '9', ..] || HasExtension(path, ".nl");
        return isNl ? NlReader.Read(path, text, isOnDisk).Model : MpsReader.Read(path, text);
    }

    /// <summary>Whether a path ends in an extension, in any letter case, or in that and .gz.</summary>
    internal static bool HasExtension(string path, string extension) =>
        WithoutGz(path).EndsWith(extension, StringComparison.OrdinalIgnoreCase);

    /// <summary>The path without .nl or .nl.gz, to which .col, .row and .sol are added.</summary>
    internal static string Stub(string path) => HasExtension(path, ".nl") ? WithoutGz(path)[..^".nl".Length] : path;

    private static string WithoutGz(string path) => path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? path[..^3] : path;
}
