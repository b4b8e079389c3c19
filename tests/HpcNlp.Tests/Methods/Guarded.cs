namespace HpcNlp.Tests.Methods;

/// <summary>Another problem's functions, with no derivatives. It fails the test if it is called outside the bounds.</summary>
internal sealed class Guarded : Problem
{
    private readonly Problem inner;

    public Guarded(Problem inner)
        : base(inner.VariableCount, inner.ConstraintCount)
    {
        (this.inner, Maximize) = (inner, inner.Maximize);
        inner.Start.CopyTo(Start);
        inner.Lower.CopyTo(Lower);
        inner.Upper.CopyTo(Upper);
        inner.ConstraintLower.CopyTo(ConstraintLower);
        inner.ConstraintUpper.CopyTo(ConstraintUpper);
    }

    public int Evaluations { get; private set; }

    public int RowEvaluations { get; private set; }

    public override double Objective(ReadOnlySpan<double> x)
    {
        Evaluations++;
        return inner.Objective(Checked(x));
    }

    public override void Constraints(ReadOnlySpan<double> x, Span<double> values)
    {
        RowEvaluations++;
        inner.Constraints(Checked(x), values);
    }

    private ReadOnlySpan<double> Checked(ReadOnlySpan<double> x)
    {
        for (int j = 0; j < x.Length; j++)
        {
            Assert.InRange(x[j], Lower[j], Upper[j]);
        }

        return x;
    }
}
