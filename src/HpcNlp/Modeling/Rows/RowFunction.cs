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
}
