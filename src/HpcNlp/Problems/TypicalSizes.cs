namespace HpcNlp.Problems;

/// <summary>What can be told of a variable's size before any function is evaluated.</summary>
internal static class TypicalSizes
{
    /// <summary>The size that the user gave, or 0.</summary>
    public static double Stated(Problem problem, int variable) => problem.StatedSizes.IsEmpty ? 0 : problem.StatedSizes[variable];

    /// <summary>The size that the user gave; else that of the start; else 1, or the width of the bounds if that is less.</summary>
    public static double Guess(Problem problem, int variable, double start)
    {
        double stated = Stated(problem, variable);
        if (stated > 0)
        {
            return stated;
        }

        double width = problem.Upper[variable] - problem.Lower[variable];
        return double.IsNormal(start) ? Math.Abs(start) : width > 0 ? Math.Min(1, width) : 1;
    }
}
