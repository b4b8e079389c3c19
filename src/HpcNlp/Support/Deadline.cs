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

    public bool HasPassed => IsCancelled || (timestamp != 0 && Stopwatch.GetTimestamp() >= timestamp);
}
