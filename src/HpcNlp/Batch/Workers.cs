namespace HpcNlp.Batch;

/// <summary>The threads of a batch.</summary>
internal static class Workers
{
    public static int? Checked(int? count) =>
        count <= 0 ? throw new ArgumentOutOfRangeException(nameof(count), count, "Workers must be at least 1.") : count;

    /// <summary>By default the workers and the threads of their solves together fill the processors, and no more.</summary>
    public static int Count(int? asked, int threadsEach) => asked ?? Math.Max(1, Environment.ProcessorCount / Math.Max(1, threadsEach));

    /// <summary>Starts threads of their own, since work this long would starve the pool.</summary>
    public static Task Start(int count, Action work) => Task.WhenAll(Enumerable.Range(0, count).Select(
        _ => Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)));
}
