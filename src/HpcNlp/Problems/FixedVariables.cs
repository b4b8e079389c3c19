namespace HpcNlp.Problems;

/// <summary>
/// A variable whose bounds are equal never moves, so no step needs a derivative by it. One that is finite is kept, since it gives the
/// variable's multiplier. Any other, as under a root at 0, is taken out.
/// </summary>
internal static class FixedVariables
{
    public static bool IsFixed(this Problem problem, int variable) => problem.Lower[variable] == problem.Upper[variable];

    /// <summary>Sets to 0 the derivatives by fixed variables that are not finite.</summary>
    /// <param name="problem">What has the bounds.</param>
    /// <param name="slopes">A gradient, or the entries of a Jacobian row by row.</param>
    /// <param name="columns">The variable of each entry; or empty, if the rows are dense.</param>
    public static void DropUndefinedSlopes(this Problem problem, Span<double> slopes, ReadOnlySpan<int> columns = default)
    {
        if (Vectors.AreFinite(slopes))
        {
            return;
        }

        for (int k = 0; k < slopes.Length; k++)
        {
            if (!double.IsFinite(slopes[k]) && problem.IsFixed(columns.IsEmpty ? k % problem.VariableCount : columns[k]))
            {
                slopes[k] = 0;
            }
        }
    }
}
