using System.Runtime.ExceptionServices;

namespace HpcNlp.Problems.Differences;

/// <summary>Writes the values of some functions at x.</summary>
internal delegate void VectorFunction(ReadOnlySpan<double> x, Span<double> values);

/// <summary>Writes them at each of some points, one after another in the span. False if that is not to be had in one call.</summary>
internal delegate bool BatchFunction(ReadOnlySpan<double> points, Span<double> values);

/// <summary>The user's functions as differences call them: counted, and at many points at once where the user allows that.</summary>
internal sealed class BlackBox(
    VectorFunction function, DifferenceSettings? settings = null, bool isThreadSafe = false, BatchFunction? batch = null)
{
    private bool hasBatch = batch is not null;

    /// <summary>Whether it gains by being given many points.</summary>
    public bool TakesMany => hasBatch || (isThreadSafe && settings?.Threads > 1);

    /// <summary>The values are NaN once the solve has no evaluation left.</summary>
    public void Evaluate(ReadOnlySpan<double> x, Span<double> values)
    {
        if (settings?.Clock.TrySpend() == false)
        {
            values.Fill(double.NaN);
            return;
        }

        function(x, values);
    }

    public void EvaluateMany(double[] points, double[] values, int count)
    {
        var (n, m) = (points.Length / count, values.Length / count);
        if (settings?.Clock.TrySpend(count) == false)
        {
            Array.Fill(values, double.NaN);
            return;
        }

        hasBatch = hasBatch && batch!(points, values);
        if (hasBatch)
        {
            return;
        }

        try
        {
            var options = new ParallelOptions { MaxDegreeOfParallelism = isThreadSafe ? settings?.Threads ?? 1 : 1 };
            Parallel.For(0, count, options, k => function(points.AsSpan(k * n, n), values.AsSpan(k * m, m)));
        }
        catch (AggregateException error)
        {
            ExceptionDispatchInfo.Throw(error.InnerExceptions[0]);
        }
    }
}
