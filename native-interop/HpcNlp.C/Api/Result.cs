using HpcNlp.Interop;
using HpcNlp.Subproblems;

namespace HpcNlp.C.Api;

/// <summary>As hpcnlp_result.</summary>
internal struct Result
{
    public const int NotConvex = 10, InvalidData = 11;

    public CallerArray X, RowMultipliers, BoundMultipliers;
    public double Objective, Violation, Stationarity;
    public int Status, Iterations, Evaluations;

    /// <summary>In the order of hpcnlp_status.</summary>
    public static IEnumerable<string> StatusNames =>
        ["not-solved", .. SolveNames[..(NotConvex - 1)], "not-convex", "invalid-data", .. SolveNames[(NotConvex - 1)..]];

    private static string[] SolveNames => [.. Enum.GetValues<SolveStatus>().Select(Names.Of)];

    /// <summary>The two codes that only a QP or a batch has come after that of <see cref="SolveStatus.Stalled"/>.</summary>
    public static int CodeOf(SolveStatus status) => (int)status + (status <= SolveStatus.Stalled ? 1 : 3);

    public static int CodeOf(QpStatus status) => status switch
    {
        QpStatus.Optimal => CodeOf(SolveStatus.Optimal),
        QpStatus.Infeasible => CodeOf(SolveStatus.Infeasible),
        QpStatus.Unbounded => CodeOf(SolveStatus.Unbounded),
        QpStatus.Cancelled => CodeOf(SolveStatus.Cancelled),
        QpStatus.IterationLimit => CodeOf(SolveStatus.IterationLimit),
        QpStatus.NotConvex => NotConvex,
        QpStatus.InvalidData => InvalidData,
        _ => CodeOf(SolveStatus.Stalled),
    };

    /// <summary>Marks a result as not solved, before anything else can fail.</summary>
    public static ref Result Begin(nint pointer)
    {
        ref Result result = ref Boundary.At<Result>(pointer, "result");
        (result.Objective, result.Violation, result.Stationarity) = (double.NaN, double.NaN, double.NaN);
        (result.Status, result.Iterations, result.Evaluations) = (0, 0, 0);
        return ref result;
    }

    /// <summary>Checks the arrays, so that no solve is spent on a result that cannot be written.</summary>
    public readonly void Check(long n, long m)
    {
        if (n < 1 || m < 0)
        {
            throw new ArgumentException($"n must be at least 1 and m at least 0, but they are {n} and {m}.");
        }

        X.Optional("x", n);
        RowMultipliers.Optional("row_multipliers", m);
        BoundMultipliers.Optional("bound_multipliers", n);
    }

    public void Write(QpStatus status, int iterations, ReadOnlySpan<double> x, ReadOnlySpan<double> y, ReadOnlySpan<double> z)
    {
        Write(x, y, z);
        (Status, Iterations) = (CodeOf(status), iterations);
    }

    public void Write(SolveResult result)
    {
        Write(result.X.AsSpan(), result.ConstraintMultipliers.AsSpan(), result.BoundMultipliers.AsSpan());
        (Objective, Violation, Stationarity) = (result.Objective, result.Violation, result.Stationarity);
        (Status, Iterations, Evaluations) = (CodeOf(result.Status), result.Iterations, result.Evaluations);
        Boundary.Say(result.Message);
    }

    private static void Copy(ReadOnlySpan<double> values, Span<double> target) => values[..target.Length].CopyTo(target);

    private readonly void Write(ReadOnlySpan<double> x, ReadOnlySpan<double> y, ReadOnlySpan<double> z)
    {
        Copy(x, X.Span("x"));
        Copy(y, RowMultipliers.Span("row_multipliers"));
        Copy(z, BoundMultipliers.Span("bound_multipliers"));
    }
}
