namespace HpcNlp.Modeling;

/// <summary>The sense, bounds, sides, starts and typical sizes of one solve. Nobody writes to the arrays, so results share them.</summary>
internal sealed record ModelSettings(
    bool Maximize, double[] Lower, double[] Upper, double[] RowLower, double[] RowUpper, double[] Start, double[] TypicalSizes)
{
    public static ModelSettings None { get; } = new(false, [], [], [], [], [], []);

    /// <summary>Those that a problem has now. Only the arrays that differ from these are copied.</summary>
    public ModelSettings UpdatedFrom(Problem problem)
    {
        bool isSame = Maximize == problem.Maximize;
        double[] Keep(double[] kept, ReadOnlySpan<double> present)
        {
            bool isKept = present.SequenceEqual(kept);
            isSame &= isKept;
            return isKept ? kept : present.ToArray();
        }

        var (lower, upper) = (Keep(Lower, problem.Lower), Keep(Upper, problem.Upper));
        var (rowLower, rowUpper) = (Keep(RowLower, problem.ConstraintLower), Keep(RowUpper, problem.ConstraintUpper));
        var (start, sizes) = (Keep(Start, problem.Start), Keep(TypicalSizes, problem.StatedSizes));
        return isSame ? this : new(problem.Maximize, lower, upper, rowLower, rowUpper, start, sizes);
    }

    public void WriteTo(Problem problem)
    {
        problem.Maximize = Maximize;
        Lower.CopyTo(problem.Lower);
        Upper.CopyTo(problem.Upper);
        RowLower.CopyTo(problem.ConstraintLower);
        RowUpper.CopyTo(problem.ConstraintUpper);
        Start.CopyTo(problem.Start);
        TypicalSizes.CopyTo(problem.TypicalSizes);
    }
}
