using HpcNlp.Modeling.Functions;
using HpcNlp.Modeling.Rows;

namespace HpcNlp.Modeling.Lifting;

/// <summary>Brings the kinks of a formula over rows into the open, with a node for each row. Its smooth parts stay blocks.</summary>
/// <param name="source">The model, with its data.</param>
/// <param name="isThorough">Whether to open every kink and norm, and not only the kinks that may be lifted.</param>
internal sealed class RowSplitter(ModelProblem source, bool isThorough = false)
{
    private readonly Dictionary<Expression, Expression[]> known = new(ReferenceEqualityComparer.Instance);

    /// <summary>Whether a node is a sum over rows, or one row, of a formula that may have kinks to lift.</summary>
    public bool HidesKinks(Expression node) => FormulaOf(node) is { } formula && ShowsKink(formula.Root)
        && (node.Operator == Operator.Row || ((CallExpression)node).Function is RowSum);

    /// <summary>The same function as a node that <see cref="HidesKinks"/>.</summary>
    public Expression Expand(Expression node)
    {
        RowFormula formula = FormulaOf(node)!;
        Expression[] rows = Split(formula.Root, formula.CountRows(column => source.Data.Columns[column.Index].Length));
        return node.Operator == Operator.Row ? rows[(int)node.Number] : Expression.Sum(rows);
    }

    private static RowFormula? FormulaOf(Expression node) =>
        (node.Operator == Operator.Row ? node.Operands[0] : node) is CallExpression { Function: RowFunction rows and not Recursion }
            ? rows.Formula
            : null;

    private bool ShowsKink(Expression node) => isThorough
        ? node.Holds(Contents.Kinks | Contents.Norms) && node.Operator != Operator.Call
        : node.Holds(Contents.Kinks)
            && (node.Operator.IsKink() || (node.Operator is Operator.Sum or Operator.Multiply && Array.Exists(node.Operands, ShowsKink)));

    private Expression[] Split(Expression node, int count)
    {
        if (!node.Holds(Contents.Columns))
        {
            return [.. Enumerable.Repeat(node, count)];
        }

        if (known.TryGetValue(node, out Expression[]? rows))
        {
            return rows;
        }

        if (!node.Holds(Contents.Variables | Contents.Parameters))
        {
            // Columns become constants, whose signs then show. Parameters stay, since a sensitivity differentiates by them.
            return known[node] =
                Array.ConvertAll(ExpressionValues.OfRows(source.Model, source.Data, node, source.Start), Expression.Constant);
        }

        if (!ShowsKink(node) && !(isThorough && node.Holds(Contents.Variables) && Expression.SquaresOf(node) is not null))
        {
            return known[node] = RowBlock.Split(new RowFormula(node, nameof(node)), count);
        }

        Expression[][] operands = Array.ConvertAll(node.Operands, operand => Split(operand, count));
        return known[node] = [.. Enumerable.Range(0, count).Select(i => node.Operator == Operator.Multiply
            ? operands[0][i] * operands[1][i]
            : new Expression(node.Operator, Array.ConvertAll(operands, operand => operand[i]), node.Weights, node.Number))];
    }
}
