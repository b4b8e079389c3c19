using HpcNlp.Modeling.Functions;
using HpcNlp.Modeling.Rows;

namespace HpcNlp.Modeling;

/// <summary>Finds the operation that makes a model's function, or its slope, undefined at a point.</summary>
internal static class FaultFinder
{
    private const int MostNames = 5, LongestText = 80;

    /// <summary>The operation, its arguments' values and its variables; or null, if all is finite.</summary>
    public static string? Describe(ModelProblem problem, double[] x)
    {
        var (model, data, roots) = (problem.Model, problem.Data, problem.Formulas.All);
        Expression[] nodes = NodesOf(roots, Contents.None);
        double[] values = ExpressionValues.Of(model, data, nodes, x);
        var valueOf = new Dictionary<Expression, double>(nodes.Zip(values, KeyValuePair.Create), ReferenceEqualityComparer.Instance);
        if (FindFault(roots, node => valueOf[node]) is not var (fault, text))
        {
            return null;
        }

        // A formula over rows is one node to the model. Its own nodes are searched in the first row that fails.
        Expression call = fault.Operator == Operator.Row ? fault.Operands[0] : fault;
        if (call is CallExpression { Function: RowFunction { Formula.Root: var root } and not Recursion }
            && Array.FindIndex(ExpressionValues.OfRows(model, data, root, x), value => !double.IsFinite(value)) is >= 0 and int row
            && FindFault([root], node => node.Holds(Contents.Columns)
                ? ExpressionValues.OfRows(model, data, node, x)[row]
                : ExpressionValues.Of(model, data, [node], x)[0]) is var (inner, innerText))
        {
            (fault, text) = (inner, $"{innerText} in row {row} of the data");
        }

        string[] names = [.. NodesOf([fault], Contents.Variables).OfType<Variable>().Select(one => $"{one.Name} = {Print(x[one.Index])}")];
        return names.Length == 0 ? text
            : $"{text}, where {string.Join(", ", names.Take(MostNames))}{(names.Length > MostNames ? ", …" : "")}";
    }

    /// <summary>A formula as a user would know it, cut short.</summary>
    public static string Shorten(Expression node) =>
        node.ToString() is var text && text.Length > LongestText ? text[..LongestText] + "…" : text;

    private static string Print(double value) => FormattableString.Invariant($"{value:G6}");

    private static Expression[] NodesOf(Expression[] roots, Contents within) =>
        [.. new ExpressionGraph(roots, within).Order.SelectMany(node => node.Operands).Concat(roots).Distinct()];

    /// <summary>Goes down from a root that is not finite. If there is none, takes the first node whose slope is not finite.</summary>
    private static (Expression Node, string Text)? FindFault(Expression[] roots, Func<Expression, double> valueOf)
    {
        bool IsUndefined(Expression node) => !double.IsFinite(valueOf(node));
        bool IsSteep(Expression node) => OperatorTable.Find(node.Operator) is { } operation && node.Holds(Contents.Variables)
            && !IsUndefined(node)
            && operation.Partials(valueOf(node.Operands[0]), operation.Arity == 2 ? valueOf(node.Operands[1]) : node.Number, valueOf(node))
                is var slopes
                    && !double.IsFinite(slopes.A + (operation.Arity == 2 && node.Operands[1].Holds(Contents.Variables) ? slopes.B : 0));

        Expression? fault = Array.Find(roots, IsUndefined);
        while (fault is not null && Array.Find(fault.Operands, IsUndefined) is { } operand)
        {
            fault = operand;
        }

        string what = fault is null ? "has no finite slope" : "is not finite";
        fault ??= Array.Find(NodesOf(roots, Contents.None), IsSteep);
        string arguments = fault?.Operator is null or Operator.Sum ? ""
            : string.Join(" and ", fault.Operands.Take(2).Select(one => Print(valueOf(one))));
        return fault is null ? null : (fault, $"{Shorten(fault)} {what}{(arguments.Length > 0 ? $" for {arguments}" : "")}");
    }
}
