using V = System.Numerics.Vector<double>;

namespace HpcNlp.Modeling.Kernels;

/// <summary>
/// Where an input of a kernel comes from. For term t it is Values[Indices[t]], or Values[Offset + t], or Values[Offset] for all.
/// </summary>
internal readonly record struct Source(double[] Values, int[]? Indices = null, int Offset = 0, bool IsUniform = false);

/// <summary>Runs a routine over any number of terms, and hands over the blocks in order. It serves one caller at a time.</summary>
/// <remarks>With several threads it computes a wave of blocks at once. The caller sees the same blocks and the same bits.</remarks>
/// <param name="routine">What it runs.</param>
/// <param name="sources">One for each input. The owner may change them between passes.</param>
/// <param name="data">The model's data, and the number of threads.</param>
internal sealed class Pass(Routine routine, Source[] sources, ModelData data)
{
    /// <summary>The vectors in a block are a multiple of this, so that every routine's blocks can be cut at the same places.</summary>
    public const int ShortestBlock = 16;

    /// <summary>A block is long enough to share out the cost of a step, and short enough for the registers to stay in the cache.</summary>
    private const int CacheVectors = 1024, LongestBlock = 128;

    /// <summary>The steps on single vectors that repay waking a thread.</summary>
    private const int WorkForAThread = 100_000;

    private Machine[] machines = [];
    private int count, next, waveStart, waveLength, handedOver;

    public Machine Current => machines[handedOver - 1];

    /// <summary>Starts a pass over so many terms, for <c>foreach</c>.</summary>
    public Pass Over(int terms)
    {
        int longest = Math.Clamp(CacheVectors / Math.Max(1, routine.BlockCount), ShortestBlock, LongestBlock) & -ShortestBlock;
        int vectors = Math.Clamp(Lanes.VectorsFor(terms), 1, longest), share = 1 + WorkForAThread / (longest * (1 + routine.Steps.Count));
        int wave = data.Threads > 1 && terms / V.Count / longest >= 2 * share ? data.Threads * share : 1;
        if (machines.Length != wave || machines[0].Capacity < vectors * V.Count)
        {
            Allocate(wave, vectors);
        }

        (count, next, waveLength, handedOver) = (terms, 0, 0, 0);
        return this;
    }

    public Pass GetEnumerator() => this;

    public bool MoveNext()
    {
        if (handedOver == waveLength && next < count)
        {
            int capacity = machines[0].Capacity;
            (waveStart, waveLength, handedOver) = (next, Math.Min(machines.Length, (count - next + capacity - 1) / capacity), 0);
            next += waveLength * capacity;
            if (waveLength == 1)
            {
                Compute(0);
            }
            else
            {
                ComputeWave();
            }
        }

        return handedOver++ < waveLength;
    }

    private void Allocate(int wave, int vectors) =>
        machines = [.. Enumerable.Range(0, wave).Select(_ => new Machine(routine, vectors, data))];

    /// <summary>An exception from a user's function reaches the caller as it is.</summary>
    private void ComputeWave()
    {
        try
        {
            Parallel.For(0, waveLength, new ParallelOptions { MaxDegreeOfParallelism = data.Threads }, Compute);
        }
        catch (AggregateException errors)
        {
            System.Runtime.ExceptionServices.ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
        }
    }

    private void Compute(int block)
    {
        Machine machine = machines[block];
        int first = machine.First = waveStart + block * machine.Capacity;
        machine.Count = Math.Min(machine.Capacity, count - first);
        for (int input = 0; input < sources.Length; input++)
        {
            Span<double> target = machine.Input(input);
            var (values, indices, offset, isUniform) = sources[input];
            if (target.IsEmpty)
            {
                continue;
            }

            if (isUniform)
            {
                target.Fill(values[offset]);
            }
            else if (indices is null)
            {
                values.AsSpan(offset + first, target.Length).CopyTo(target);
            }
            else
            {
                Lanes.Gather(values, indices.AsSpan(first, target.Length), target);
            }
        }

        machine.Run();
    }
}
