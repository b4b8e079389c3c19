using HpcNlp.Modeling;
using HpcNlp.Modeling.Differentiation;

namespace HpcNlp.Formats.Nl;

/// <summary>Writes the slots of a tape in prefix form, without recursion. A slot used twice becomes a defined variable.</summary>
internal sealed class NlExpressionWriter
{
    private readonly Model model;
    private readonly Tape tape;

    /// <summary>For each slot its number as a variable of the file, or −1 if it is written where it is used.</summary>
    private readonly int[] numbers;

    public NlExpressionWriter(Model model, Tape tape)
    {
        (this.model, this.tape) = (model, tape);
        var uses = new int[tape.Supports.Length];
        Count(tape.Constraints.Append(tape.Objective).SelectMany(sum => Tokens(sum, withLinearPart: false)), 1);
        for (var slot = uses.Length - 1; slot >= tape.LeafCount; slot--)
        {
            Count(uses[slot] == 0 ? [] : Tokens(slot), CanBeDefined(slot) ? 1 : Math.Min(uses[slot], 2));
        }

        numbers = new int[uses.Length];
        for (var slot = 0; slot < numbers.Length; slot++)
        {
            var defined = uses[slot] > 1 && CanBeDefined(slot);
            numbers[slot] = slot < tape.VariableCount ? slot : defined ? tape.VariableCount + DefinedCount++ : -1;
        }

        void Count(IEnumerable<Token> tokens, int times)
        {
            foreach (var token in tokens.Where(token => token.Text is null))
            {
                uses[token.Slot] += times;
            }
        }
    }

    public int DefinedCount { get; }

    public void WriteDefinitions(TextWriter writer)
    {
        for (var slot = tape.LeafCount; slot < numbers.Length; slot++)
        {
            if (numbers[slot] >= 0)
            {
                writer.WriteLine($"V{numbers[slot]} 0 0");
                Write(writer, Tokens(slot));
            }
        }
    }

    public void WriteNonlinearPart(TextWriter writer, Polynomial function) =>
        Write(writer, Tokens(function, withLinearPart: false));

    private static NotSupportedException Unsupported(string name) => new($"The model uses {name}, which the .nl format cannot hold.");

    private static Token Code(int code) => new($"o{code}");

    private static Token Number(double value) => new($"n{Numbers.Format(value)}");

    private static Token[] Weighted(double weight, params Token[] term) =>
        weight == 1 ? term : [Code(NlOperators.Multiply), Number(weight), .. term];

    private static Token[] Product(double weight, int first, int second) =>
        Weighted(weight, Code(NlOperators.Multiply), new(null, first), new(null, second));

    /// <summary>The format wants at least three terms in a list.</summary>
    private static Token[] Sum(List<Token[]> terms) => terms.Count switch
    {
        0 => [Number(0)],
        1 => terms[0],
        2 => [Code(NlOperators.Add), .. terms[0], .. terms[1]],
        _ => [Code(NlOperators.SumList), new($"{terms.Count}"), .. terms.SelectMany(term => term)],
    };

    private static Token[] Tokens(Polynomial sum, bool withLinearPart) => Sum(
    [
        .. sum.Constant == 0 ? [] : new[] { new[] { Number(sum.Constant) } },
        .. withLinearPart ? sum.Variables.Zip(sum.Coefficients, (j, weight) => Weighted(weight, new Token(null, j))) : [],
        .. sum.Products.Select(product => Product(product.Weight, product.First, product.Second)),
        .. sum.Terms.Select(term => Weighted(term.Weight, new Token(null, term.Slot))),
    ]);

    private Token[] Tokens(int slot)
    {
        if (slot < tape.LeafCount)
        {
            return [Number(model.Parameters[slot - tape.VariableCount].Value)];
        }

        var (op, first, second) = tape.Code[slot - tape.LeafCount];
        var (a, b) = (new Token(null, first), new Token(null, second));
        return op switch
        {
            Operator.Row => Tokens(first),
            Operator.Call => throw Unsupported(tape.Calls[first].Function.Name),
            Operator.Constant => [Number(tape.InitialValues[slot])],
            Operator.Sum => Tokens(tape.Sums[first], withLinearPart: true),
            Operator.QuadraticForm => Tokens(tape.Forms[first].ToPolynomial(), withLinearPart: true),
            Operator.Min => [Code(NlOperators.Minimum), new("2"), a, b],
            Operator.Max => [Code(NlOperators.Maximum), new("2"), a, b],
            Operator.When => [Code(NlOperators.Conditional), a, b, Number(0)],
            Operator.Square => [Code(NlOperators.Power), a, Number(2)],
            Operator.Reciprocal => [Code(NlOperators.Divide), Number(1), a],
            Operator.Scale or Operator.SmallPower or Operator.ConstantPower => [Code(NlOperators.CodeOf(op)), a, b],
            _ when NlOperators.CodeOf(op) < 0 => throw Unsupported(op.ToString()),
            _ when op.IsUnary() => [Code(NlOperators.CodeOf(op)), a],
            _ => [Code(NlOperators.CodeOf(op)), a, b],
        };
    }

    /// <summary>A defined variable is a number that depends on x, and never a truth value.</summary>
    private bool CanBeDefined(int slot) =>
        slot >= tape.LeafCount && tape.Code[slot - tape.LeafCount].Operator is var op and not Operator.Constant && !op.IsComparison();

    private void Write(TextWriter writer, Token[] tokens)
    {
        var pending = new Stack<Token>(Enumerable.Reverse(tokens));
        while (pending.TryPop(out var token))
        {
            if (token.Text is not null || numbers[token.Slot] >= 0)
            {
                writer.WriteLine(token.Text ?? $"v{numbers[token.Slot]}");
                continue;
            }

            foreach (var inner in Enumerable.Reverse(Tokens(token.Slot)))
            {
                pending.Push(inner);
            }
        }
    }

    /// <summary>A line of the file, or else a slot that is still to be spelled out.</summary>
    private readonly record struct Token(string? Text, int Slot = 0);
}
