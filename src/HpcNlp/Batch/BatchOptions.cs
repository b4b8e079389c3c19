using System.Text.Json.Serialization;
using HpcNlp.LinearAlgebra;

namespace HpcNlp;

/// <summary>How <see cref="BatchSolver"/> runs many solves.</summary>
public sealed record BatchOptions
{
    /// <summary>The options of each solve. Their limits hold for each solve, and all workers call their callback.</summary>
    public SolverOptions Solver { get; set => field = value ?? throw new ArgumentNullException(nameof(Solver)); } = new();

    /// <summary>How many solves run at once. By default, as many as the processors hold at the threads of each solve.</summary>
    public int? Workers { get; set => field = Batch.Workers.Checked(value); }

    /// <summary>Whether results come in the order of the items, and not as they finish.</summary>
    public bool Ordered { get; set; }

    /// <summary>
    /// Whether each worker starts from its last optimal result, in place of the item's own start. That is faster when neighbours
    /// are alike, but results then depend on how the items fall to the workers.
    /// </summary>
    public bool WarmStart { get; set; }

    /// <summary>Hears how many results have come: at most ten times a second, and at the end.</summary>
    [JsonIgnore]
    public IProgress<long>? Progress { get; set; }

    internal int WorkerCount => Batch.Workers.Count(Workers, Solver.Threads);

    /// <summary>A missing back end is the batch's error, and not each item's.</summary>
    internal void RequireBackend() => Backends.Create(Solver.Backend, maxOrder: 1, threads: 1);
}
