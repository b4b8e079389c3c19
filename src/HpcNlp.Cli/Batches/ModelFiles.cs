using HpcNlp.Formats;

namespace HpcNlp.Cli.Batches;

/// <summary>A batch of files, each named by its path. A folder stands for the model files directly in it.</summary>
internal sealed class ModelFiles : IBatchInput
{
    private static readonly string[] Extensions = [".nl", ".mps", ".qps"];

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

    public Func<BatchItem, Problem> CreateReader() => item => ModelFile.Read(item.Data[0]).ToProblem();

    private static string[] Expand(string path) => !Directory.Exists(path) ? [path]
        : Directory.EnumerateFiles(path).Where(IsModel).Order(StringComparer.Ordinal).ToArray() is [_, ..] and var files ? files
        : throw new IOException($"The folder {path} has no {string.Join(" or ", Extensions)} files.");

    private static bool IsModel(string path) => Array.Exists(Extensions, extension => ModelFile.HasExtension(path, extension));
}
