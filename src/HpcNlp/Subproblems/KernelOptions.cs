namespace HpcNlp.Subproblems;

/// <summary>Where a kernel does its linear algebra.</summary>
public sealed record KernelOptions
{
    /// <summary>The back end. Asking for one that is not installed throws.</summary>
    public Backend Backend { get; set; }

    /// <summary>The most threads that one solve uses. Only large problems gain from more than the default of one.</summary>
    public int Threads { get; set => field = (int)Require.Positive(value); } = 1;
}
