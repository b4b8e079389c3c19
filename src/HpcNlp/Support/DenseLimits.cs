namespace HpcNlp.Support;

/// <summary>Refuses a problem that dense storage cannot hold, before anything is allocated for it.</summary>
internal static class DenseLimits
{
    /// <summary>Less than this fits anywhere, and asking the runtime about memory takes microseconds.</summary>
    private const double AlwaysFits = 1 << 26;

    /// <summary>Throws <see cref="InsufficientMemoryException"/> for too many variables n or constraints m.</summary>
    public static void Check(long n, long m)
    {
        double bytes = Bytes(n, m);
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

    /// <summary>Whether a Hessian and a square matrix of some order fit beside what <see cref="Check"/> allows for.</summary>
    public static bool HasRoomBeside(long n, long m, long order, double? available = null)
    {
        double bytes = Bytes(n, m) + sizeof(double) * ((double)n * n + (double)order * order);
        return bytes < AlwaysFits
            || (order * (order + 20.0) < Array.MaxLength && bytes <= (available ?? GC.GetGCMemoryInfo().TotalAvailableMemoryBytes));
    }

    private static double Bytes(long n, long m) => sizeof(double) * (5.0 * n * n + 2.0 * m * n + 20.0 * m);
}
