using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace HpcNlp.Support;

/// <summary>Checks on the numbers that callers pass, with messages that name what is wrong.</summary>
internal static class Require
{
    public static void Length(ReadOnlySpan<double> values, long expected, [CallerArgumentExpression(nameof(values))] string name = "") =>
        Length(values.Length, expected, name);

    public static void Length(int actual, long expected, string name)
    {
        if (actual != expected)
        {
            ThrowLength(name, actual, expected);
        }
    }

    public static void Finite(ReadOnlySpan<double> values, long length, [CallerArgumentExpression(nameof(values))] string name = "")
    {
        Length(values, length, name);
        Finite(values, name);
    }

    public static void Finite(ReadOnlySpan<double> values, [CallerArgumentExpression(nameof(values))] string name = "")
    {
        for (int i = 0; i < values.Length; i++)
        {
            if (!double.IsFinite(values[i]))
            {
                ThrowNotFinite(name, i, values[i]);
            }
        }
    }

    public static void Weights(ReadOnlySpan<double> weights, string name)
    {
        Finite(weights, name);
        for (int i = 0; i < weights.Length; i++)
        {
            if (weights[i] < 0)
            {
                throw new ArgumentException(FormattableString.Invariant($"{name}[{i}] is {weights[i]}; it must not be negative."), name);
            }
        }
    }

    /// <summary>Checks that an array can hold so many entries of something, and returns that number.</summary>
    public static int ArrayLength(long length, string what) => length <= Array.MaxLength
        ? (int)length
        : throw new InsufficientMemoryException(FormattableString.Invariant($"{what} has {length:N0} entries, more than an array holds."));

    /// <summary>Checks that a setting lies strictly between two limits, and returns it.</summary>
    public static double Between(double value, double low, double high, [CallerMemberName] string name = "") =>
        value > low && value < high
            ? value
            : throw new ArgumentOutOfRangeException(name, value, FormattableString.Invariant($"{name} must lie in ({low}, {high})."));

    public static double Positive(double value, [CallerMemberName] string name = "") =>
        Between(value, 0, double.PositiveInfinity, name);

    public static double NotNegative(double value, [CallerMemberName] string name = "") => value == 0 ? 0 : Positive(value, name);

    /// <summary>Whether some finite number lies between two sides.</summary>
    public static bool AreSides(double lower, double upper) =>
        lower <= upper && lower < double.PositiveInfinity && upper > double.NegativeInfinity;

    public static ArgumentException BadSides(string what, double lower, double upper, string parameter) =>
        new(FormattableString.Invariant($"No number lies between {what}: they are {lower} and {upper}."), parameter);

    [DoesNotReturn]
    private static void ThrowLength(string name, int actual, long expected) =>
        throw new ArgumentException($"{name} has {actual} entries but needs {expected}.", name);

    [DoesNotReturn]
    private static void ThrowNotFinite(string name, int index, double value) =>
        throw new ArgumentException(FormattableString.Invariant($"{name}[{index}] is {value}; it must be finite."), name);
}
