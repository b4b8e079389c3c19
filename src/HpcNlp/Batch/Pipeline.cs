using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Threading.Channels;

namespace HpcNlp.Batch;

/// <summary>Turns a stream of items into a stream of results on several threads, with bounded memory.</summary>
/// <param name="items">Read by one worker at a time, and only as far as there is room for results.</param>
/// <param name="workers">How many threads.</param>
/// <param name="createWorker">Called once on each thread.</param>
/// <param name="finish">Called by the workers for each result. It must not throw.</param>
internal sealed class Pipeline<TItem, TResult>(
    IEnumerable<TItem> items, int workers, Func<BatchWorker<TItem>> createWorker, Func<BatchResult<TItem>, TResult> finish)
{
    /// <summary>Waking the reader costs as much as a small solve, so quick results gather for this long.</summary>
    private static readonly TimeSpan Gathering = TimeSpan.FromMilliseconds(5);

    private static readonly TimeSpan ProgressInterval = TimeSpan.FromSeconds(0.1);

    /// <summary>An exception from the items themselves comes after the results of all the items before it.</summary>
    public async IAsyncEnumerable<TResult> RunAsync(
        bool ordered, IProgress<long>? progress, [EnumeratorCancellation] CancellationToken token)
    {
        var (channel, backlog) = (Channel.CreateUnbounded<Finished>(new() { SingleReader = true }), new Backlog(workers));
        using var source = new Source(items.GetEnumerator());
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(token);
        using var waking = stop.Token.Register(backlog.Wake);
        var work = WorkAsync(source, backlog, channel.Writer, stop.Token);
        var early = new PriorityQueue<Finished, long>();
        var (delivered, reported) = (0L, Stopwatch.GetTimestamp());
        try
        {
            while (await channel.Reader.WaitToReadAsync(token).ConfigureAwait(false))
            {
                var isQuick = false;
                while (channel.Reader.TryRead(out var finished))
                {
                    isQuick = finished.Weight < Backlog.Heaviest;
                    early.Enqueue(finished, finished.Index);
                    while (early.TryPeek(out var next, out var index) && (!ordered || index == delivered))
                    {
                        token.ThrowIfCancellationRequested();
                        backlog.Remove(early.Dequeue().Weight);
                        delivered++;
                        yield return next.Result;
                    }

                    if (progress is not null && Stopwatch.GetElapsedTime(reported) >= ProgressInterval)
                    {
                        progress.Report(delivered);
                        reported = Stopwatch.GetTimestamp();
                    }
                }

                if (isQuick)
                {
                    await Task.WhenAny(work, Task.Delay(Gathering, token)).ConfigureAwait(false);
                }
            }

            token.ThrowIfCancellationRequested();
            await work.ConfigureAwait(false);
            progress?.Report(delivered);
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);
            await work.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task WorkAsync(Source source, Backlog backlog, ChannelWriter<Finished> writer, CancellationToken token)
    {
        try
        {
            await Workers.Start(workers, () =>
            {
                var worker = createWorker();
                while (!token.IsCancellationRequested && Work(worker, source, backlog, writer, token))
                {
                    backlog.WaitForRoom(token);
                }
            }).ConfigureAwait(false);
        }
        finally
        {
            writer.Complete();
        }
    }

    /// <summary>Solves what a worker has room for. False if no item is left.</summary>
    private bool Work(BatchWorker<TItem> worker, Source source, Backlog backlog, ChannelWriter<Finished> writer, CancellationToken token)
    {
        var started = Stopwatch.GetTimestamp();
        try
        {
            while (worker.HasRoom && source.TryTake(out var index, out var item))
            {
                started = Stopwatch.GetTimestamp();
                worker.Take(index, item, token);
            }

            return !worker.HasRoom;
        }
        finally
        {
            // What was taken before the stream threw is solved too.
            while (worker.SolveNext(token) is { } solved)
            {
                var (result, ended) = (finish(solved), Stopwatch.GetTimestamp());
                writer.TryWrite(new Finished(solved.Index, result, backlog.Add(Stopwatch.GetElapsedTime(started, ended))));
                started = ended;
            }
        }
    }

    private readonly record struct Finished(long Index, TResult Result, int Weight);

    /// <summary>Hands out each item once. It ends for everyone when the enumerator ends or throws.</summary>
    private sealed class Source(IEnumerator<TItem> enumerator) : IDisposable
    {
        private readonly Lock taking = new();
        private long taken;
        private bool ended;

        public bool TryTake(out long index, out TItem item)
        {
            lock (taking)
            {
                (index, item) = (taken++, default!);
                if (!ended)
                {
                    ended = true;
                    (ended, item) = enumerator.MoveNext() ? (false, enumerator.Current) : (true, item);
                }

                return !ended;
            }
        }

        public void Dispose() => enumerator.Dispose();
    }
}
