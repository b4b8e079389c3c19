using HpcNlp.Modeling.Functions;
using HpcNlp.Modeling.Rows;

namespace HpcNlp.Modeling;

/// <summary>Formulas rewritten with a new last variable in place of a parameter, so that the engine differentiates by it.</summary>
internal sealed class FreedParameter
{
    private readonly Dictionary<Expression, Expression> rebuilt = new(ReferenceEqualityComparer.Instance);

    /// <summary>All the calls of a sub-function share its body, which is rewritten once.</summary>
    private readonly Dictionary<RowFunction, RowFunction> functions = [];

    /// <summary>For each kink of the parameter alone, the expression whose sign chooses the piece.</summary>
    private readonly List<Expression> switches = [];

    public FreedParameter(Formulas source, Parameter parameter)
    {
        rebuilt[parameter] = new Variable(source.Model, source.VariableCount, parameter.Name);
        Expression[] all = Rewrite(source.All);
        Formulas = source.Derive(source.VariableCount + 1, all[0], all[1..]);
        rebuilt.Clear();
        rebuilt.TrimExcess();
    }

    public Formulas Formulas { get; }

    /// <summary>
    /// Which piece is taken, with some data, in each <c>Abs</c>, <c>Max</c> or <c>Min</c> that holds the parameter and no variable.
    /// </summary>
    public int[] PiecesTaken(ModelData data) =>
    [
        .. switches.SelectMany(gap => gap.Holds(Contents.Columns)
                ? ExpressionValues.OfRows(Formulas.Model, data, gap, [])
                : ExpressionValues.Of(Formulas.Model, data, [gap], []))
            .Select(value => value.CompareTo(0)),
    ];

    private Expression Latest(Expression node) => rebuilt.GetValueOrDefault(node, node);

    private Expression[] Rewrite(Expression[] roots)
    {
        foreach (Expression node in new ExpressionGraph(roots, Contents.Parameters).Order)
        {
            if (!rebuilt.ContainsKey(node) && Array.Exists(node.Operands, rebuilt.ContainsKey))
            {
                rebuilt[node] = Rebuild(node, Array.ConvertAll(node.Operands, Latest));
                if (node.Operator.IsKink() && !node.Holds(Contents.Variables))
                {
                    switches.Add(node.Operands is [var first, var second] ? first - second : node.Operands[0]);
                }
            }
        }

        return Array.ConvertAll(roots, Latest);
    }

    private Expression Rebuild(Expression node, Expression[] operands) => node switch
    {
        CallExpression { Function: RowFunction function } => RebuildCall(function, operands),
        CallExpression { Function: CustomCallable custom } => new CallExpression(custom.For(operands), operands),
        { Operands: [{ Operator: Operator.Weigh, Operands: [var root, _] }] } when rebuilt.ContainsKey(root) =>
            RebuildLoss(node, operands[0]),
        _ => node.With(operands),
    };

    /// <summary>A formula over rows is differentiated only by the arguments that hold variables, so it must be built again.</summary>
    private CallExpression RebuildCall(RowFunction function, Expression[] operands)
    {
        if (!functions.TryGetValue(function, out RowFunction? freed))
        {
            Expression[] roots = Rewrite(function.Formula.Roots);
            freed = functions[function] = roots.SequenceEqual(function.Formula.Roots) ? function : function.With(roots);
        }

        RowFormula formula = freed.Formula;
        return new(freed, [.. operands[..formula.States.Length], .. formula.Arguments, .. freed.IsOneCall ? formula.Columns : []]);
    }

    /// <summary>The loss of √w·r, as a function of w·r². The root has no slope where a weight is 0.</summary>
    private static Expression RebuildLoss(Expression node, Expression weighed)
    {
        Loss loss = node.Operator.AsLoss(node.Number)!.Value;
        Expression square = weighed.Operands[0].Operands[0] * Expression.Square(weighed.Operands[1]);
        return loss == Loss.Squares ? square : new Expression(OperatorTable.Of(loss, isBlock: true), [square], [], loss.Scale);
    }
}
