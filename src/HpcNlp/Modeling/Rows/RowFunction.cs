using HpcNlp.Modeling.Functions;

namespace HpcNlp.Modeling.Rows;

/// <summary>A <see cref="RowFormula"/> as a function of its arguments. An evaluator binds its own copy to its data.</summary>
internal abstract class RowFunction(string name, RowFormula formula, double[][] columns) : Callable(name)
{
    public RowFormula Formula => formula;

    public RowEvaluator Rows => field ??= new RowEvaluator(formula, columns);

    protected RowHessian Hessian => field ??= new RowHessian(Rows);

    /// <summary>The node that calls it.</summary>
    public Expression ToExpression() =>
        new CallExpression(this, [.. formula.Arguments.Select(argument => argument.Node)]).Over(formula.Root);

    /// <summary>Adds what the last sweep gives in the present block, each row times a weight, to a gradient.</summary>
    protected void AddGradient(ReadOnlySpan<System.Numerics.Vector<double>> weights, Span<double> gradient)
    {
        for (int k = 0; k < gradient.Length; k++)
        {
            gradient[k] += Rows.Sweep.HasReachedArgument(k) ? Lanes.Dot(weights, Rows.Sweep.Adjoints[k]) : 0;
        }
    }
}
