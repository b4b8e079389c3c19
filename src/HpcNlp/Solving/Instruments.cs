using System.Diagnostics;
using System.Diagnostics.Metrics;
using System.Runtime.CompilerServices;

namespace HpcNlp.Solving;

/// <summary>The meter and the activity source named HpcNlp. Only <see cref="Telemetry"/> may touch them.</summary>
internal static class Instruments
{
    private const string Name = "HpcNlp";

    private static readonly ActivitySource Source = new(Name);
    private static readonly Meter Meter = new(Name);
    private static readonly Histogram<double> Duration =
        Meter.CreateHistogram<double>("hpcnlp.solve.duration", "s", "The time of a solve.");
    private static readonly Histogram<int> Iterations =
        Meter.CreateHistogram<int>("hpcnlp.solve.iterations", "{iteration}", "The iterations of a solve.");

    /// <summary>Null if nobody listens.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static IDisposable? Start() => Source.HasListeners() ? Source.StartActivity("hpcnlp.solve") : null;

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Record(IDisposable? activity, SolveResult result)
    {
        if (activity is not null || Duration.Enabled || Iterations.Enabled)
        {
            Publish((Activity?)activity, result);
        }
    }

    private static void Publish(Activity? activity, SolveResult result)
    {
        KeyValuePair<string, object?> status = new("hpcnlp.status", result.Status.ToString()), method = new("hpcnlp.method", result.Method);
        Duration.Record(result.Elapsed.TotalSeconds, status, method);
        Iterations.Record(result.Iterations, status, method);
        activity?.SetTag(status.Key, status.Value).SetTag(method.Key, method.Value).SetTag("hpcnlp.attempt", result.Attempt)
            .SetTag("hpcnlp.variables", result.X.Length).SetTag("hpcnlp.constraints", result.ConstraintValues.Length)
            .SetTag("hpcnlp.iterations", result.Iterations).SetTag("hpcnlp.evaluations", result.Evaluations)
            .SetStatus(result.Status == SolveStatus.Optimal ? ActivityStatusCode.Unset : ActivityStatusCode.Error, result.Message);
    }
}
