namespace HpcNlp.Batch;

/// <summary>
/// Bounds the results that wait for their reader. Each weighs the time that it took, so a worker may be thousands of quick solves
/// ahead, but only a few slow ones, which are the large ones.
/// </summary>
internal sealed class Backlog(int workers)
{
    /// <summary>The weight of a slow solve, in microseconds.</summary>
    public const int Heaviest = 4096;

    private const int Lightest = 16, SlowSolvesPerWorker = 16;

    private readonly long capacity = (long)workers * SlowSolvesPerWorker * Heaviest;
    private readonly object room = new();
    private long total;

    public int Add(TimeSpan work)
    {
        var weight = (int)Math.Clamp(work.TotalMicroseconds, Lightest, Heaviest);
        Interlocked.Add(ref total, weight);
        return weight;
    }

    /// <summary>Wakes the workers when half is gone, and not for every result.</summary>
    public void Remove(int weight)
    {
        var left = Interlocked.Add(ref total, -weight);
        if (left <= capacity / 2 && left + weight > capacity / 2)
        {
            Wake();
        }
    }

    /// <summary>Whoever cancels the token must then call <see cref="Wake"/>.</summary>
    public void WaitForRoom(CancellationToken token)
    {
        if (Volatile.Read(ref total) < capacity)
        {
            return;
        }

        lock (room)
        {
            while (Volatile.Read(ref total) >= capacity && !token.IsCancellationRequested)
            {
                Monitor.Wait(room);
            }
        }
    }

    public void Wake()
    {
        lock (room)
        {
            Monitor.PulseAll(room);
        }
    }
}
