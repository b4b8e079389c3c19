using System.Runtime.CompilerServices;

namespace HpcNlp.Modeling;

/// <summary>Checks on what a caller puts into a model.</summary>
internal static class ModelChecks
{
    public static void Length(int actual, long expected, string? argument)
    {
        if (actual != expected)
        {
            throw new ArgumentException($"Expected {expected} values in {argument}, but there are {actual}.", argument);
        }
    }

    public static void FiniteData(
        ReadOnlySpan<double> values, long length, [CallerArgumentExpression(nameof(values))] string? argument = null)
    {
        Length(values.Length, length, argument);
        for (var i = 0; i < values.Length; i++)
        {
            if (!double.IsFinite(values[i]))
            {
                throw new ArgumentException($"{argument}[{i}] is {values[i]}, but must be finite.", argument);
            }
        }
    }

    public static double Finite(double value, string role, string owner) =>
        double.IsFinite(value) ? value : throw new ArgumentException($"The {role} of {owner} is {value}, but must be finite.");

    public static double LowerBound(double value, string owner) =>
        value < double.PositiveInfinity ? value : throw new ArgumentException($"The lower bound of {owner} cannot be {value}.");

    public static double UpperBound(double value, string owner) =>
        value > double.NegativeInfinity ? value : throw new ArgumentException($"The upper bound of {owner} cannot be {value}.");

    public static void Bounds(double lower, double upper, string owner)
    {
        if (LowerBound(lower, owner) > UpperBound(upper, owner))
        {
            throw new ArgumentException($"The bounds of {owner} cross: the lower is {lower} and the upper is {upper}.");
        }
    }
}
