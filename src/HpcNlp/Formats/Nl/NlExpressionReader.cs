using System.Runtime.InteropServices;

namespace HpcNlp.Formats.Nl;

/// <summary>Reads expressions in prefix form, with a stack of its own so that no depth is too great.</summary>
/// <param name="scanner">The file.</param>
/// <param name="variables">The variables, then the defined variables, which are null until defined.</param>
/// <param name="operatorBytes">The size of an operator's number in a binary file.</param>
internal sealed class NlExpressionReader(NlScanner scanner, Expression?[] variables, int operatorBytes)
{
    private readonly Stack<OpenOperator> open = new();
    private readonly List<Expression> operands = [];

    public Expression Read()
    {
        operands.Clear();
        do
        {
            ReadToken();
            while (open.TryPeek(out var top) && operands.Count - top.FirstOperand == top.Arity)
            {
                var built = NlOperators.Build(open.Pop().Code, CollectionsMarshal.AsSpan(operands)[top.FirstOperand..]);
                operands.RemoveRange(top.FirstOperand, top.Arity);
                operands.Add(built);
            }
        }
        while (open.Count > 0);
        return operands[0];
    }

    /// <summary>Reads so many pairs of a variable and its coefficient.</summary>
    public Expression ReadLinear(int count)
    {
        var (weights, terms) = (new List<double>(), new List<Expression>());
        for (var k = 0; k < count; k++)
        {
            scanner.NextRecord();
            terms.Add(ReadVariable());
            weights.Add(scanner.Finite());
        }

        return Expression.Combine([.. weights], [.. terms]);
    }

    private Expression ReadVariable()
    {
        var index = scanner.Index(variables.Length, "variable");
        return variables[index] ?? throw scanner.Error($"defined variable {index} is used before its V segment.");
    }

    private void ReadToken()
    {
        var letter = scanner.NextRecord().Letter();
        if (letter != 'o')
        {
            operands.Add(letter switch
            {
                'n' => scanner.Real(),
                's' => scanner.Integer(bytes: 2),
                'l' => scanner.Integer(),
                'v' => ReadVariable(),
                'f' or 'h' => throw scanner.Error("imported functions are not supported."),
                _ => throw scanner.Error($"expected an operator, a number or a variable, but found {InputFile.Quote([letter])}."),
            });
            return;
        }

        var code = scanner.Count(operatorBytes);
        var arity = NlOperators.Arity(code) switch
        {
            0 => throw scanner.Error($"operator o{code} ({NlOperators.NameOfUnsupported(code)}) is not supported."),
            NlOperators.Counted => scanner.NextRecord().Count(),
            var known => known,
        };
        open.Push(arity > 0 || code == NlOperators.SumList
            ? new(code, arity, operands.Count)
            : throw scanner.Error($"operator o{code} needs at least one operand."));
    }

    private readonly record struct OpenOperator(int Code, int Arity, int FirstOperand);
}
