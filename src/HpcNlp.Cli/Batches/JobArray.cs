using System.Globalization;

namespace HpcNlp.Cli.Batches;

/// <summary>The numbers of the tasks that share a batch: so many, evenly spaced from a first.</summary>
/// <remarks>
/// Slurm tells a task only the least and the greatest number and their count, so a few tasks that are submitted again look like a
/// smaller array. Each task therefore leaves the array beside its output, and goes by what it or another task has left.
/// </remarks>
internal readonly record struct JobArray(int First, int Step, int Count)
{
    private const string Extension = ".array";

    /// <summary>The share of this task; outside a job array, the whole batch.</summary>
    public static Shard ShareOf(Func<string, string?> variable, string output)
    {
        int? Task(string name) => Shard.Whole(variable($"SLURM_ARRAY_TASK_{name}"));
        if (Task("ID") is not { } id)
        {
            return new(1, 1);
        }

        string? record = FindRecord(output, id);
        JobArray? array = record is null ? Infer(Task("MIN"), Task("MAX"), Task("COUNT")) : Read(record);
        if (array is not var (first, step, count) || id < first || (id - first) % step != 0 || (id - first) / step >= count)
        {
            throw new ArgumentException(record is null
                ? $"The share of task {id} is not clear: the array is not evenly spaced, or is part of another. Give --shard I/N."
                : $"Task {id} is not in the array that {record} records. Give --shard I/N, or write to another folder.");
        }

        // Another task must never find half a record.
        File.WriteAllText(output + Extension + ".new", $"{first} {step} {count}\n");
        File.Move(output + Extension + ".new", output + Extension, overwrite: true);
        return new((id - first) / step + 1, count);
    }

    /// <summary>A list has no step of its own, so that is worked out. A lone task is a whole array only if it is the first.</summary>
    private static JobArray? Infer(int? least, int? greatest, int? tasks) => (least, greatest, tasks) switch
    {
        ({ } first and <= 1, _, 1) => new JobArray(first, 1, 1),
        ({ } first, { } last, { } count and > 1) when last > first && (last - first) % (count - 1) == 0 =>
            new JobArray(first, (last - first) / (count - 1), count),
        _ => null,
    };

    /// <summary>The task's own record, or that of an output whose name differs only in the task's number.</summary>
    private static string? FindRecord(string output, int id)
    {
        if (File.Exists(output + Extension))
        {
            return output + Extension;
        }

        string name = Path.GetFileName(output) + Extension, folder = Path.GetDirectoryName(Path.GetFullPath(output))!;
        string number = id.ToString(CultureInfo.InvariantCulture);
        int at = name.LastIndexOf(number, StringComparison.Ordinal);
        if (at < 0 || !Directory.Exists(folder))
        {
            return null;
        }

        string before = name[..at].TrimEnd('0'), after = name[(at + number.Length)..];
        return Directory.EnumerateFiles(folder, $"{before}*{after}")
            .FirstOrDefault(path => Shard.Whole(Path.GetFileName(path)[before.Length..^after.Length]) is >= 0);
    }

    private static JobArray Read(string record) =>
        Array.ConvertAll(File.ReadAllText(record).Trim().Split(' '), Shard.Whole) is [{ } first, { } step and > 0, { } count and > 0]
            ? new JobArray(first, step, count)
            : throw new FormatException($"{record} is damaged. Delete it, and give --shard I/N.");
}
