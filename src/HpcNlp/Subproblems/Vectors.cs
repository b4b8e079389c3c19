namespace HpcNlp.Subproblems;

/// <summary>O(n) bookkeeping, which is never worth a back end.</summary>
internal static class Vectors
{
    /// <summary>The distance from 1 to the next double.</summary>
    public const double Epsilon = 2.220446049250313e-16;

    /// <summary>‖x‖∞, or NaN if x holds one.</summary>
    public static double MaxNorm(ReadOnlySpan<double> x)
    {
        long largest = 0;
        foreach (double value in x)
        {
            // Magnitudes are ordered as their bits are, with NaN last, and integers compare without a branch.
            largest = Math.Max(largest, BitConverter.DoubleToInt64Bits(value) & long.MaxValue);
        }

        return BitConverter.Int64BitsToDouble(largest);
    }

    /// <summary>‖x‖₁.</summary>
    public static double SumNorm(ReadOnlySpan<double> x)
    {
        double sum = 0;
        foreach (double value in x)
        {
            sum += Math.Abs(value);
        }

        return sum;
    }

    public static bool AreFinite(ReadOnlySpan<double> x) => double.IsFinite(MaxNorm(x));
}
