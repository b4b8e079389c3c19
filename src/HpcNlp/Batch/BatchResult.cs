namespace HpcNlp;

/// <summary>What became of one item of a batch: either <see cref="Result"/> or <see cref="Error"/> is set.</summary>
/// <typeparam name="T">The type of the items.</typeparam>
public sealed class BatchResult<T>
{
    internal BatchResult(long index, T item, SolveResult? result, Exception? error) =>
        (Index, Item, Result, Error) = (index, item, result, error);

    /// <summary>The item's place in the stream, from 0.</summary>
    public long Index { get; }

    /// <summary>The item.</summary>
    public T Item { get; }

    /// <summary>The result, whatever its status; null if the item threw.</summary>
    public SolveResult? Result { get; }

    /// <summary>What was thrown while the item was set up or solved; otherwise null.</summary>
    public Exception? Error { get; }
}
