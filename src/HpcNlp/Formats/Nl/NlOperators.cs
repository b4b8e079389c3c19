using HpcNlp.Modeling;
using static HpcNlp.Expression;

namespace HpcNlp.Formats.Nl;

/// <summary>The operator numbers of the .nl format.</summary>
internal static class NlOperators
{
    public const int Add = 0, Multiply = 2, Divide = 3, Power = 5, Minimum = 11, Maximum = 12, Conditional = 35, SumList = 54;

    /// <summary>The arity of an operator whose number of operands follows it in the file.</summary>
    public const int Counted = -1;

    /// <summary>The number of each operator that is the same in a file and in a model.</summary>
    private static readonly Operator[] Direct = Tabulate(
    [
        (15, Operator.Abs), (22, Operator.Less), (23, Operator.LessOrEqual), (24, Operator.Equal), (37, Operator.Tanh),
        (38, Operator.Tan), (39, Operator.Sqrt), (40, Operator.Sinh), (41, Operator.Sin), (43, Operator.Log), (44, Operator.Exp),
        (45, Operator.Cosh), (46, Operator.Cos), (47, Operator.Atanh), (48, Operator.Atan2), (49, Operator.Atan),
        (50, Operator.Asinh), (51, Operator.Asin), (52, Operator.Acosh), (53, Operator.Acos),
    ]);

    /// <summary>How many operands an operator takes; 0 if it is not supported.</summary>
    public static int Arity(int code) => code switch
    {
        Minimum or Maximum or SumList or 70 or 71 => Counted,
        Conditional or 72 => 3,
        Add or 1 or Multiply or Divide or Power or 6 or 20 or 21 or 28 or 29 or 30 or 73 or 76 or 78 or 80 => 2,
        16 or 34 or 42 or 77 or 79 => 1,
        _ when code >= Direct.Length || Direct[code] == Operator.Constant => 0,
        _ => OperatorTable.Of(Direct[code]).Arity,
    };

    public static Expression Build(int code, ReadOnlySpan<Expression> x) => code switch
    {
        Add => x[0] + x[1],
        1 => x[0] - x[1],
        Multiply => x[0] * x[1],
        Divide => x[0] / x[1],
        Power or 76 or 78 => Pow(x[0], x[1]),
        6 => Max(x[0] - x[1], 0),
        Minimum => Min(x.ToArray()),
        Maximum => Max(x.ToArray()),
        16 => -x[0],
        20 or 71 => x.ToArray().Aggregate((a, b) => Choose(a, 1, b)),
        21 or 70 => x.ToArray().Aggregate((a, b) => Apply(Operator.When, a, b)),
        28 => Apply(Operator.LessOrEqual, x[1], x[0]),
        29 => Apply(Operator.Less, x[1], x[0]),
        30 => Not(Apply(Operator.Equal, x[0], x[1])),
        34 => Not(x[0]),
        Conditional or 72 => Choose(x[0], x[1], x[2]),
        42 => Log10(x[0]),
        SumList => Sum(x.ToArray()),
        73 => Apply(Operator.Equal, Not(x[0]), Not(x[1])),
        77 => Square(x[0]),
        79 => Exp(-Softplus(-x[0])), // 1 / (1 + exp(−x)), without its overflow
        80 => Choose(Apply(Operator.Less, x[0], 0), -Pow(-x[0], x[1]), Pow(x[0], x[1])),
        _ => x.Length == 1 ? Apply(Direct[code], x[0]) : Apply(Direct[code], x[0], x[1]),
    };

    /// <summary>The number of an operator that has one or two operands both in a model and in a file.</summary>
    public static int CodeOf(Operator op) => op switch
    {
        Operator.Multiply or Operator.Scale => Multiply,
        Operator.Divide => Divide,
        Operator.Power or Operator.SmallPower or Operator.ConstantPower => Power,
        _ => Array.IndexOf(Direct, op),
    };

    public static string NameOfUnsupported(int code) => code switch
    {
        4 => "mod",
        13 => "floor",
        14 => "ceil",
        55 => "div",
        56 => "precision",
        57 => "round",
        58 => "trunc",
        59 => "count",
        60 or 61 => "numberof",
        62 or 67 => "atleast",
        63 or 68 => "atmost",
        64 => "piecewise-linear term",
        65 => "if of strings",
        66 or 69 => "exactly",
        74 or 75 => "alldiff",
        _ => "unknown",
    };

    private static Expression Not(Expression condition) => Apply(Operator.Equal, condition, 0);

    private static Operator[] Tabulate(ReadOnlySpan<(int Code, Operator Operator)> pairs)
    {
        var table = new Operator[pairs[^1].Code + 1];
        foreach (var (code, op) in pairs)
        {
            table[code] = op;
        }

        return table;
    }
}
