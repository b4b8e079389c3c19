using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;

namespace HpcNlp.LinearAlgebra.Simd;

/// <summary>Work in parts that write to separate memory, so that the result does not depend on who runs which.</summary>
internal interface IJob
{
    void Run(int part);
}

/// <summary>The calling thread and a few helpers, which are borrowed from the thread pool while jobs keep coming.</summary>
/// <remarks>The caller takes parts too and never waits for a helper to arrive, so a busy pool only makes a job slower.</remarks>
internal sealed unsafe class Team(int size) : IThreadPoolWorkItem
{
    /// <summary>How long a helper waits for the next job: several times what it costs to wake a sleeping thread.</summary>
    private static readonly long Patience = Stopwatch.Frequency / 2000;

    private void* job;
    private delegate*<void*, int, void> run;
    private int unclaimed, unfinished, helpers;
    private ExceptionDispatchInfo? failure;

    public int Size => size;

    /// <summary>Runs every part, the last first. With no team, the caller runs them all.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Run<TJob>(Team? team, TJob job, int parts)
        where TJob : unmanaged, IJob
    {
        if (team is not null && parts > 1)
        {
            team.Share(&job, &RunPart<TJob>, parts);
            return;
        }

        while (--parts >= 0)
        {
            job.Run(parts);
        }
    }

    [MethodImpl(Compile.Hot)]
    void IThreadPoolWorkItem.Execute()
    {
        for (long lastBusy = Stopwatch.GetTimestamp(); Stopwatch.GetTimestamp() - lastBusy < Patience;)
        {
            if (TryRunPart())
            {
                lastBusy = Stopwatch.GetTimestamp();
            }
            else
            {
                Thread.SpinWait(1);
            }
        }

        Interlocked.Decrement(ref helpers);
    }

    private static void RunPart<TJob>(void* job, int part)
        where TJob : unmanaged, IJob => ((TJob*)job)->Run(part);

    [MethodImpl(Compile.Hot)]
    private void Share(void* newJob, delegate*<void*, int, void> newRun, int parts)
    {
        job = newJob;
        run = newRun;
        unfinished = parts;
        Volatile.Write(ref unclaimed, parts);
        try
        {
            while (Volatile.Read(ref helpers) < Math.Min(size, parts) - 1)
            {
                ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
                Interlocked.Increment(ref helpers);
            }
        }
        finally
        {
            FinishJob();
        }

        Interlocked.Exchange(ref failure, null)?.Throw();
    }

    /// <summary>The job lives on the caller's stack, so the caller stays until every part is counted. Nothing here can throw.</summary>
    [MethodImpl(Compile.Hot)]
    private void FinishJob()
    {
        const int SpinsPerYield = 64;
        for (int spins = 1; Volatile.Read(ref unfinished) > 0; spins++)
        {
            if (!TryRunPart() && (spins % SpinsPerYield != 0 || !Thread.Yield()))
            {
                Thread.SpinWait(1);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private bool TryRunPart()
    {
        int left = Volatile.Read(ref unclaimed);
        if (left == 0 || Interlocked.CompareExchange(ref unclaimed, left - 1, left) != left)
        {
            return false;
        }

        try
        {
            run(job, left - 1);
        }
#pragma warning disable CA1031 // The caller throws it again.
        catch (Exception exception)
#pragma warning restore CA1031
        {
            failure = ExceptionDispatchInfo.Capture(exception);
        }

        Interlocked.Decrement(ref unfinished);
        return true;
    }
}
