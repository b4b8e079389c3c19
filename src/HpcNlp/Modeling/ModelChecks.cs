namespace HpcNlp.Modeling;

/// <summary>Checks on the numbers of a variable, parameter or constraint, with messages that name it.</summary>
internal static class ModelChecks
{
    public static double Finite(double value, string role, string owner) =>
        double.IsFinite(value) ? value : throw new ArgumentException($"The {role} of {owner} is {value}, but must be finite.");

    public static double NotNegative(double value, string role, string owner) => Finite(value, role, owner) >= 0
        ? value
        : throw new ArgumentException($"The {role} of {owner} is {value}, but must not be negative.");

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
