using System.Collections.Concurrent;
using System.IO.Hashing;
using HpcNlp.Formats;

namespace HpcNlp.Cli.Batches;

/// <summary>A batch of files, each named by its path. A folder stands for the model files directly in it.</summary>
internal sealed class ModelFiles : IBatchInput
{
    private static readonly string[] Extensions = [".nl", ".mps", ".qps"];

    private readonly ConcurrentDictionary<string, ulong> sources = [];

    public ModelFiles(string[] paths)
    {
        if (!Array.Exists(paths, Path.Exists))
        {
            throw new IOException($"There is no file or folder {paths[0]}.");
        }

        Items = [.. paths.SelectMany(Expand).Distinct().Select(path => new BatchItem(path.ReplaceLineEndings(" "), [path]))];
    }

    public IEnumerable<BatchItem> Items { get; }

    public int Count => Items.Count();

    /// <summary>Reads a model, and hashes the very bytes that it was read from.</summary>
    public static Model Read(string path, Action<ulong> noteSource)
    {
        var bytes = InputFile.ReadBytes(path);
        noteSource(XxHash3.HashToUInt64(bytes.Span));
        return ModelFile.Parse(path, bytes);
    }

    public ulong? SourceOf(BatchItem item)
    {
        try
        {
            return sources.GetOrAdd(item.Data[0], path => XxHash3.HashToUInt64(InputFile.ReadBytes(path).Span));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or FormatException or ArgumentException)
        {
            return null;
        }
    }

    public Func<BatchItem, Problem> CreateReader() => item => Read(item.Data[0], source => sources[item.Data[0]] = source).ToProblem();

    private static string[] Expand(string path) => !Directory.Exists(path) ? [path]
        : Directory.EnumerateFiles(path).Where(IsModel).Order(StringComparer.Ordinal).ToArray() is [_, ..] and var files ? files
        : throw new IOException($"The folder {path} has no {string.Join(" or ", Extensions)} files.");

    private static bool IsModel(string path) => Array.Exists(Extensions, extension => ModelFile.HasExtension(path, extension));
}
