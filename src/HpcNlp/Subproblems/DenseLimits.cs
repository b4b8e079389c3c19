namespace HpcNlp.Subproblems;

/// <summary>Refuses a problem that dense storage cannot hold, before anything is allocated for it.</summary>
internal static class DenseLimits
{
    /// <summary>Less than this fits anywhere, and asking the runtime about memory takes microseconds.</summary>
    private const double AlwaysFits = 1 << 26;

    /// <summary>Throws <see cref="InsufficientMemoryException"/> for too many variables n or constraints m.</summary>
    public static void Check(long n, long m)
    {
        double bytes = sizeof(double) * (5.0 * n * n + 2.0 * m * n + 20.0 * m);
        if (bytes < AlwaysFits)
        {
            return;
        }

        // The longest arrays are the rows and the pool of normals, each with a little padding.
        bool fitsArrays = Math.Max(m, Math.Min(n + m, 1.5 * n) + 100) * (n + 20.0) < Array.MaxLength;
        double available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (bytes > available || !fitsArrays)
        {
            string reason = bytes > available
                ? FormattableString.Invariant($"this machine has {available / 1e9:N1} GB")
                : "one matrix would pass the 2³¹ entries that an array holds";
            throw new InsufficientMemoryException(FormattableString.Invariant(
                $"{n} variables and {m} constraints need about {bytes / 1e9:N1} GB as dense matrices; {reason}. Use a sparse solver."));
        }
    }
}
