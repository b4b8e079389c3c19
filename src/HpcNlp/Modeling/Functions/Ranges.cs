using System.Numerics.Tensors;

namespace HpcNlp.Modeling.Functions;

/// <summary>Interval arithmetic: what an expression can reach within the bounds on x, and over the rows of its data.</summary>
internal static class Ranges
{
    /// <summary>Parts below this depth count as unbounded.</summary>
    private const int MostDepth = 6;

    public static (double Least, double Most) All => (double.NegativeInfinity, double.PositiveInfinity);

    public static (double Least, double Most) Of(Expression node, ModelData data, int depth = 0)
    {
        (double Least, double Most)[] x = depth < MostDepth ? Array.ConvertAll(node.Operands, operand => Of(operand, data, depth + 1)) : [];
        (double least, double most) = node switch
        {
            Variable { Index: var j } => data.Bounds is { } box && j < box.VariableCount ? (box.Lower[j], box.Upper[j]) : All,
            Parameter { Index: var k } => (data.Parameters[k], data.Parameters[k]),
            Column { Index: var k } => (TensorPrimitives.Min<double>(data.Columns[k]), TensorPrimitives.Max<double>(data.Columns[k])),
            { IsConstant: true } => (node.Number, node.Number),
            _ => x.Length == 0 ? All : node.Operator switch
            {
                Operator.Sum => x.Zip(node.Weights, (term, weight) => Product(term, (weight, weight)))
                    .Aggregate((a, b) => (a.Least + b.Least, a.Most + b.Most)),
                Operator.Multiply => Product(x[0], x[1]),
                Operator.Divide => Product(x[0], Reciprocal(x[1])),
                Operator.Reciprocal => Reciprocal(x[0]),
                Operator.Square or Operator.Abs =>
                    Map(node, (Math.Max(0, Math.Max(x[0].Least, -x[0].Most)), Math.Max(x[0].Most, -x[0].Least))),
                Operator.Sin or Operator.Cos => (-1, 1),
                Operator.Exp or Operator.Log or Operator.Sqrt or Operator.Tanh or Operator.Atan or Operator.Softplus => Map(node, x[0]),
                _ => All,
            },
        };
        return (double.IsNaN(least) ? All.Least : least, double.IsNaN(most) ? All.Most : most);
    }

    /// <summary>For an increasing function.</summary>
    private static (double, double) Map(Expression node, (double Least, double Most) a) =>
        (OperatorTable.Of(node.Operator).Value(a.Least, 0), OperatorTable.Of(node.Operator).Value(a.Most, 0));

    private static (double, double) Reciprocal((double Least, double Most) a) =>
        a.Least >= 0 || a.Most < 0 ? (1 / a.Most, 1 / a.Least) : All;

    private static (double Least, double Most) Product((double Least, double Most) a, (double Least, double Most) b)
    {
        double[] corners = [Times(a.Least, b.Least), Times(a.Least, b.Most), Times(a.Most, b.Least), Times(a.Most, b.Most)];
        return (corners.Min(), corners.Max());
        static double Times(double first, double second) => first == 0 || second == 0 ? 0 : first * second;
    }
}
