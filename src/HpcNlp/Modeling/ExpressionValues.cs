using System.Collections.Concurrent;
using HpcNlp.Modeling.Functions;
using HpcNlp.Modeling.Rows;

namespace HpcNlp.Modeling;

/// <summary>Evaluates expressions where they stand, in a time that follows their size and not the model's.</summary>
internal static class ExpressionValues
{
    /// <summary>The values at x, with some data. A variable that the model has gained since is NaN.</summary>
    /// <param name="model">It gives the data that it has gained since.</param>
    /// <param name="data">The data.</param>
    /// <param name="expressions">They hold no column.</param>
    /// <param name="x">The point.</param>
    /// <param name="blocks">The outputs of calls that have been evaluated at the same point and data.</param>
    public static double[] Of(
        Model model, ModelData data, Expression[] expressions, ReadOnlySpan<double> x, ConcurrentDictionary<Expression,
            double[]>? blocks = null)
    {
        var graph = new ExpressionGraph(expressions);
        var values = new double[graph.Order.Count];
        data = Complete(model, data);
        double[] Values(Expression[] nodes, ReadOnlySpan<double> x)
        {
            var some = new double[nodes.Length];
            for (int i = 0; i < some.Length; i++)
            {
                some[i] = nodes[i] switch
                {
                    Variable { Index: var j } => j < x.Length ? x[j] : double.NaN,
                    Parameter parameter => data.Parameters[parameter.Index],
                    var node => node.IsConstant ? node.Number : values[graph[node].Slot],
                };
            }

            return some;
        }

        for (int k = 0; k < values.Length; k++)
        {
            Expression node = graph.Order[k];
            graph[node].Slot = k;
            double[] a = Values(node.Operands, x);
            if (node is CallExpression { Function: RowBlock block })
            {
                (blocks ??= new()).GetOrAdd(node, _ => OutputsOf(block, data, a));
                continue;
            }

            values[k] = node.Operator switch
            {
                Operator.Sum => a.Select((value, i) => node.Weights[i] == 0 ? 0 : node.Weights[i] * value).Sum(),
                Operator.QuadraticForm =>
                    a.Select((value, i) => value * Vectors.Dot(node.Weights.AsSpan(i * a.Length, a.Length), a)).Sum() / 2,
                Operator.Call =>
                    ((CallExpression)node).Function.Bind(data).Value(a) is var value && double.IsFinite(value) ? value : double.NaN,
                Operator.Row => blocks![node.Operands[0]][(int)node.Number],
                _ => OperatorTable.Of(node.Operator).Evaluate(a[0], a.Length > 1 ? a[1] : node.Number),
            };
        }

        return Values(expressions, x);
    }

    /// <summary>The value in each row of a formula that holds columns.</summary>
    public static double[] OfRows(Model model, ModelData data, Expression expression, ReadOnlySpan<double> x)
    {
        var formula = new RowFormula(expression, nameof(expression));
        data = Complete(model, data);
        var block = new RowBlock(formula, data, formula.CountRows(column => data.Columns[column.Index].Length));
        return OutputsOf(block, data, Of(model, data, formula.Arguments, x));
    }

    private static double[] OutputsOf(RowBlock block, ModelData data, double[] arguments)
    {
        var bound = (RowBlock)block.Bind(data);
        bound.Value(arguments);
        return bound.Values;
    }

    private static ModelData Complete(Model model, ModelData data)
    {
        if (data.Parameters.Length == model.Parameters.Count && data.Columns.Length == model.Columns.Count)
        {
            return data;
        }

        var current = new ModelData(model);
        current.CopyFrom(data);
        return current;
    }
}
