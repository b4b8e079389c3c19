using System.Collections.Concurrent;

namespace HpcNlp.C;

/// <summary>What a C program holds by an opaque pointer.</summary>
/// <remarks>The pointer is a number that is never used twice, and not an address. So a stale one is found, and never followed.</remarks>
internal abstract class Handle
{
    private static readonly ConcurrentDictionary<nint, Handle> Living = [];

    /// <summary>A forked child has other numbers than its parent, so it cannot mistake a handle that it has inherited.</summary>
    private static long lastNumber = (long)Environment.ProcessId << 40;

    private int isBusy;

    public static nint Add(Handle handle)
    {
        nint number = (nint)Interlocked.Add(ref lastNumber, 16);
        Living[number] = handle;
        return number;
    }

    /// <summary>Finds a handle, which may be in use.</summary>
    public static T Find<T>(nint number)
        where T : Handle => Living.GetValueOrDefault(number) as T
        ?? throw new CodedException(ErrorCode.BadHandle, "The handle is null, freed, of another kind, or from before a fork.");

    /// <summary>Finds a handle, and keeps other calls from it until the lease is disposed of.</summary>
    public static Lease Take<T>(nint number, out T handle)
        where T : Handle => Interlocked.Exchange(ref (handle = Find<T>(number)).isBusy, 1) == 0
        ? new Lease(handle)
        : throw new CodedException(ErrorCode.Busy, "The handle is in use. Give each thread or nested solve its own.");

    /// <summary>The lease is never given back, so that a call which has just found the handle cannot use it.</summary>
    public static void Free<T>(nint number)
        where T : Handle
    {
        Take<T>(number, out _);
        Living.TryRemove(number, out _);
    }

    public readonly struct Lease(Handle handle) : IDisposable
    {
        public void Dispose() => Volatile.Write(ref handle.isBusy, 0);
    }
}
