namespace HpcNlp.Interop;

/// <summary>How the tool and the C library spell the enumerations. Each list is in the order of its values.</summary>
internal static class Names
{
    /// <summary>The status of a row of a batch whose item could not be read or solved.</summary>
    public const string Error = "error";

    public static readonly string[] Backends = ["auto", "simd", "reference", "mkl", "openblas"];

    public static readonly string[] Hessians = ["auto", "exact", "bfgs"];

    private static readonly string[] Statuses =
    [
        "optimal", "infeasible", "singular", "unbounded", "iteration-limit", "time-limit", "cancelled", "evaluation-error",
        "stalled", "evaluation-limit",
    ];

    public static string Version => typeof(Names).Assembly.GetName().Version!.ToString(3);

    public static string Product => $"HpcNlp {Version}";

    public static string Of(Backend backend) => Backends[(int)backend];

    public static string Of(SolveStatus status) => Statuses[(int)status];
}
