using System.Globalization;
using System.Text;
using HpcNlp.Modeling.Functions;
using HpcNlp.Modeling.Rows;

namespace HpcNlp.Modeling;

/// <summary>Writes an expression in the syntax of C#, up to a length. Past that it writes an ellipsis.</summary>
internal sealed class ExpressionPrinter
{
    private const int LongestText = 1000, DeepestNesting = 200;

    private readonly StringBuilder text = new();
    private int depth;

    /// <summary>How tightly an operator binds. An operand that binds less tightly than its place needs gets parentheses.</summary>
    private enum Binding
    {
        Relation,
        Sum,
        Product,
        Atom,
    }

    public static string Print(Expression expression)
    {
        var printer = new ExpressionPrinter();
        printer.Write(expression, Binding.Relation);
        return printer.text.Length > LongestText ? printer.text.ToString(0, LongestText) + "…" : printer.text.ToString();
    }

    public static string Print(double number) => number.ToString("G15", CultureInfo.InvariantCulture);

    private static Binding BindingOf(Expression node) => node.Operator switch
    {
        Operator.Sum => node.Operands.Length == 1 ? Binding.Product : Binding.Sum,
        Operator.Multiply or Operator.Divide or Operator.Reciprocal => Binding.Product,
        Operator.Less or Operator.LessOrEqual or Operator.Equal => Binding.Relation,
        _ => Binding.Atom,
    };

    private void Write(Expression node, Binding needed)
    {
        if (text.Length > LongestText || depth == DeepestNesting)
        {
            text.Append('…');
            return;
        }

        bool isEnclosed = BindingOf(node) < needed;
        depth++;
        text.Append(isEnclosed ? "(" : "");
        WriteBare(node);
        text.Append(isEnclosed ? ")" : "");
        depth--;
    }

    private void WriteBare(Expression node)
    {
        Expression[] x = node.Operands;
        switch (node.Operator)
        {
            case Operator.Constant: text.Append(Print(node.Number)); break;
            case Operator.Variable or Operator.Parameter or Operator.Column: text.Append(node); break;
            case Operator.Sum: WriteSum(node); break;
            case Operator.Multiply or Operator.Weigh: WriteInfix(x[0], " * ", x[1], Binding.Product); break;
            case Operator.Divide: WriteInfix(x[0], " / ", x[1], Binding.Product); break;
            case Operator.Reciprocal: WriteInfix(1, " / ", x[0], Binding.Product); break;
            case Operator.Less: WriteInfix(x[0], " < ", x[1], Binding.Relation); break;
            case Operator.LessOrEqual: WriteInfix(x[0], " <= ", x[1], Binding.Relation); break;
            case Operator.Equal: WriteInfix(x[0], " == ", x[1], Binding.Relation); break;
            case Operator.When: WriteCall("If", [x[0], x[1], 0]); break;
            case Operator.Power: WriteCall("Pow", x); break;
            case Operator.SmallPower or Operator.ConstantPower: WriteCall("Pow", [x[0], node.Number]); break;
            case var op when op.HasNumber(): WriteCall(node.Operator.ToString(), [x[0], node.Number]); break;
            case Operator.Row when x[0] is CallExpression { Function: Recursion recursion }:
                WriteCall(recursion.Name, recursion.IsOneCall ? x[0].Operands[..recursion.Formula.States.Length] : x[0].Operands);
                var (output, step) = Math.DivRem((int)node.Number, recursion.Count);
                text.Append(recursion.IsOneCall ? $"[{output}]" : $"[{step}][{output}]");
                break;
            case Operator.Row: WriteCall("Row", [((RowFunction)((CallExpression)x[0]).Function).Formula.Root, node.Number]); break;
            case Operator.Call when ((CallExpression)node).Function is var function:
                WriteCall(function.Name, function is RowFunction rows and not Recursion ? [rows.Formula.Root] : x);
                break;
            default: WriteCall(node.Operator.ToString(), x); break;
        }
    }

    private void WriteInfix(Expression left, string symbol, Expression right, Binding binding)
    {
        Write(left, binding);
        text.Append(symbol);
        Write(right, binding + 1);
    }

    private void WriteCall(string name, Expression[] arguments)
    {
        text.Append(name).Append('(');
        for (int i = 0; i < arguments.Length && text.Length <= LongestText; i++)
        {
            text.Append(i > 0 ? ", " : "");
            Write(arguments[i], Binding.Relation);
        }

        text.Append(')');
    }

    /// <summary>Opens the sums within, since a + b + c is a sum in a sum. It does so without recursion: they may be very deep.</summary>
    private void WriteSum(Expression sum)
    {
        var pending = new Stack<(double Weight, Expression Node)>([(1, sum)]);
        for (bool isFirst = true; text.Length <= LongestText && pending.TryPop(out var next);)
        {
            var (weight, node) = next;
            if (node.Operator == Operator.Sum && (weight == 1 || node.Operands.Length == 1))
            {
                for (int i = node.Operands.Length - 1; i >= 0; i--)
                {
                    pending.Push((weight * node.Weights[i], node.Operands[i]));
                }

                continue;
            }

            WriteTerm(node.IsConstant ? weight * node.Number : weight, node, isFirst);
            isFirst = false;
        }
    }

    private void WriteTerm(double weight, Expression node, bool isFirst)
    {
        text.Append(weight < 0 ? (isFirst ? "-" : " - ") : isFirst ? "" : " + ");
        if (node.IsConstant)
        {
            text.Append(Print(Math.Abs(weight)));
        }
        else if (node.Operator == Operator.Reciprocal)
        {
            WriteInfix(Math.Abs(weight), " / ", node.Operands[0], Binding.Product);
        }
        else
        {
            text.Append(Math.Abs(weight) == 1 ? "" : Print(Math.Abs(weight)) + " * ");
            Write(node, Binding.Product);
        }
    }
}
