using HpcNlp.Modeling.Rows;

namespace HpcNlp.Modeling.Functions;

/// <summary>Writes out the calls of sub-functions, for a file format that has none.</summary>
internal static class Inliner
{
    /// <summary>The same functions, with the formulas of each single call in its place. Recursions stay.</summary>
    public static Expression[] Run(Expression[] roots)
    {
        var (rebuilt, outputs) = (new Dictionary<Expression, Expression>(), new Dictionary<Expression, Expression[]>());
        Expression Now(Expression node) => rebuilt.GetValueOrDefault(node, node);
        foreach (Expression node in new ExpressionGraph(roots).Order)
        {
            Expression[] operands = Array.ConvertAll(node.Operands, Now);
            if (node is CallExpression { Function: RowFunction { IsOneCall: true, Formula: var formula } })
            {
                outputs[node] = Run(formula.Substitute(operands.AsSpan(0, formula.States.Length)));
            }
            else if (node.Operator == Operator.Row && outputs.TryGetValue(node.Operands[0], out Expression[]? all))
            {
                rebuilt[node] = all[(int)node.Number];
            }
            else if (!operands.SequenceEqual(node.Operands))
            {
                rebuilt[node] = node.With(operands);
            }
        }

        return Array.ConvertAll(roots, Now);
    }
}
