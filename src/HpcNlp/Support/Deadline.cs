using System.Diagnostics;

namespace HpcNlp.Support;

/// <summary>When long work must stop: at a time, on cancellation, or (the default) never.</summary>
internal readonly struct Deadline
{
    private readonly long timestamp;
    private readonly CancellationToken token;

    public Deadline(TimeSpan? limit, CancellationToken token)
    {
        this.token = token;
        double ticks = (limit?.TotalSeconds ?? double.PositiveInfinity) * Stopwatch.Frequency;
        timestamp = ticks < long.MaxValue / 2 ? Stopwatch.GetTimestamp() + (long)ticks : 0;
    }

    public bool IsCancelled => token.IsCancellationRequested;

    /// <summary>For work that has no result to give until it is done. It looks at the clock only once in many steps.</summary>
    public void ThrowIfPassed(int step)
    {
        const int Interval = 256;
        if (step % Interval == Interval - 1)
        {
            ThrowIfPassed();
        }
    }

    public void ThrowIfPassed()
    {
        if (HasPassed)
        {
            throw new OperationCanceledException();
        }
    }

    public bool HasPassed => IsCancelled || (timestamp != 0 && Stopwatch.GetTimestamp() >= timestamp);
}
