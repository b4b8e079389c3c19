namespace HpcNlp.Tests;

internal static class Allocations
{
    /// <summary>The bytes that an action allocates once it has run before. A collection on another thread can inflate one count.</summary>
    public static long Of(Action action) => Enumerable.Range(0, 4).Min(_ =>
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        action();
        return GC.GetAllocatedBytesForCurrentThread() - before;
    });
}
