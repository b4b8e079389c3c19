namespace HpcNlp.Problems;

/// <summary>Another problem's data and values, with its derivatives and its structure hidden.</summary>
internal sealed class BlackBox : Problem
{
    private readonly Problem inner;

    public BlackBox(Problem inner)
        : base(inner.VariableCount, inner.ConstraintCount)
    {
        this.inner = inner;
        Maximize = inner.Maximize;
        inner.Start.CopyTo(Start);
        inner.Lower.CopyTo(Lower);
        inner.Upper.CopyTo(Upper);
        inner.StatedSizes.CopyTo(TypicalSizes);
        inner.ConstraintLower.CopyTo(ConstraintLower);
        inner.ConstraintUpper.CopyTo(ConstraintUpper);
    }

    public override double Objective(ReadOnlySpan<double> x) => inner.Objective(x);

    public override void Constraints(ReadOnlySpan<double> x, Span<double> values) => inner.Constraints(x, values);

    public override string VariableName(int index) => inner.VariableName(index);

    public override string ConstraintName(int index) => inner.ConstraintName(index);
}
