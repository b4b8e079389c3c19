namespace HpcNlp.Support;

/// <summary>Refuses a problem that memory cannot hold, before anything is allocated for it.</summary>
internal static class DenseLimits
{
    /// <summary>Less than this fits anywhere, and asking the runtime about memory takes microseconds.</summary>
    private const double AlwaysFits = 1 << 26;

    private static double Available => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>The flops of an iteration of a dense SQP: a Cholesky factor, the normals of the active rows, and products.</summary>
    public static double IterationCost(double n, double m) => n * n * (n / 3 + 2 * Math.Min(m, 2 * n)) + 10 * m * n;

    /// <summary>Whether dense matrices for n variables and m constraints fit.</summary>
    public static bool Fits(long n, long m) =>
        Bytes(n, m) < AlwaysFits || (MostEntries(n, m) < Array.MaxLength && Bytes(n, m) <= Available);

    /// <summary>Throws <see cref="InsufficientMemoryException"/> unless they do.</summary>
    public static void Check(long n, long m, string advice = "")
    {
        if (!Fits(n, m))
        {
            Check(Bytes(n, m), MostEntries(n, m), $"{n} variables and {m} constraints", "as dense matrices", advice);
        }
    }

    /// <summary>Throws <see cref="InsufficientMemoryException"/> unless so many bytes fit, with so many entries in one array.</summary>
    public static void Check(double bytes, double mostEntries, string what, string how, string advice)
    {
        if (bytes >= AlwaysFits && (bytes > Available || mostEntries >= Array.MaxLength))
        {
            string reason = bytes > Available
                ? FormattableString.Invariant($"this machine has {Available / 1e9:N1} GB")
                : "one matrix would pass the 2³¹ entries that an array holds";
            throw new InsufficientMemoryException(
                FormattableString.Invariant($"{what} need about {bytes / 1e9:N1} GB {how}; {reason}.{advice}"));
        }
    }

    /// <summary>Whether a Hessian and a square matrix of some order fit beside what <see cref="Fits"/> allows for.</summary>
    public static bool HasRoomBeside(long n, long m, long order, double? available = null)
    {
        double bytes = Bytes(n, m) + sizeof(double) * ((double)n * n + (double)order * order);
        return bytes < AlwaysFits || (order * (order + 20.0) < Array.MaxLength && bytes <= (available ?? Available));
    }

    private static double Bytes(long n, long m) => sizeof(double) * (5.0 * n * n + 2.0 * m * n + 20.0 * m);

    /// <summary>The longest arrays are the rows and the pool of normals, each with a little padding.</summary>
    private static double MostEntries(long n, long m) => Math.Max(m, Math.Min(n + m, 1.5 * n) + 100) * (n + 20.0);
}
