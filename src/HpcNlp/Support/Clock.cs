namespace HpcNlp.Support;

/// <summary>The deadline of the solve under way, for parts that are built once and serve many solves.</summary>
internal sealed class Clock
{
    public Deadline Deadline { get; set; }

    public bool HasExpired => Deadline.HasPassed;
}
