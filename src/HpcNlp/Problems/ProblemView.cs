namespace HpcNlp.Problems;

/// <summary>Another problem's data and values. By itself it is a black box: it hides the derivatives and the structure.</summary>
internal class ProblemView : Problem
{
    private readonly Problem inner;

    public ProblemView(Problem inner)
        : base(inner.VariableCount, inner.ConstraintCount)
    {
        this.inner = inner;
        CopyFrom(inner);
    }

    public override double Objective(ReadOnlySpan<double> x) => inner.Objective(x);

    public override void Constraints(ReadOnlySpan<double> x, Span<double> values) => inner.Constraints(x, values);

    public override string VariableName(int index) => inner.VariableName(index);

    public override string ConstraintName(int index) => inner.ConstraintName(index);

    internal override void Validate() => inner.Validate();
}
