using HpcNlp.Modeling.Functions;

namespace HpcNlp.Modeling.Rows;

/// <summary>The value in one buffer, times a weight and the value in another.</summary>
internal readonly record struct RowTerm(int Operand, double Weight, int Factor);

/// <summary>The second derivative by two operands: a weight times the value in a buffer. It is halved if they are the same.</summary>
internal readonly record struct RowPair(int First, int Second, double Weight, int Factor);

/// <summary>One operation on a block of rows. Its first and second partial derivatives are in the buffers after its result.</summary>
/// <param name="Node">What it computes.</param>
/// <param name="Result">The buffer of its value.</param>
/// <param name="Operands">The buffers of its operands. An operator with one operand has its number as the second.</param>
/// <param name="Terms">For a sum, what is added up.</param>
/// <param name="Edges">Its derivative by each operand that depends on the variables.</param>
/// <param name="Pairs">Its second derivatives by those.</param>
internal sealed record RowInstruction(Expression Node, int Result, int[] Operands, RowTerm[] Terms, RowTerm[] Edges, RowPair[] Pairs);

/// <summary>A formula over columns of data, as straight-line code on numbered buffers. It never changes.</summary>
/// <remarks>
/// Its arguments are its largest parts that hold no column. The tape computes and differentiates those once for all the rows.
/// </remarks>
internal sealed class RowFormula
{
    /// <summary>The buffer that holds 1 in every lane.</summary>
    public const int Ones = 0;

    private readonly Dictionary<Expression, int> buffers = new(ReferenceEqualityComparer.Instance);
    private readonly List<int> degrees = [0];
    private readonly List<RowInstruction> code = [];
    private readonly List<(Expression, int)> arguments = [];
    private readonly List<(Column, int)> columns = [];

    public RowFormula(Expression root, string argument)
    {
        ArgumentNullException.ThrowIfNull(root, argument);
        Root = root.Holds(Contents.Columns) ? root : throw new ArgumentException($"{root} holds no column of data.", argument);
        var graph = new ExpressionGraph([root], within: Contents.Columns);
        foreach (ExpressionGraph.Node node in graph.Order.Where(node => !JoinsItsSum(node) || ReferenceEquals(node.Expression, root)))
        {
            Emit(node.Expression);
        }

        Output = BufferOf(root);
        (Code, Arguments, Columns) = ([.. code], [.. arguments], [.. columns]);
        CountRows(column => column.Data.Length);
    }

    public Expression Root { get; }

    public RowInstruction[] Code { get; }

    public (Expression Node, int Buffer)[] Arguments { get; }

    public (Column Column, int Buffer)[] Columns { get; }

    public List<(double Value, int Buffer)> Constants { get; } = [(1, Ones)];

    public int Output { get; }

    public int BufferCount => degrees.Count;

    /// <summary>Whether each row is a linear function of the arguments that hold variables.</summary>
    public bool IsLinear => degrees[Output] <= 1;

    /// <summary>The length that the columns share. Throws if they share none.</summary>
    public int CountRows(Func<Column, int> lengthOf)
    {
        Column first = Columns[0].Column;
        foreach (var (column, _) in Columns)
        {
            var (longer, shorter) = lengthOf(column) > lengthOf(first) ? (column, first) : (first, column);
            if (lengthOf(longer) != lengthOf(shorter))
            {
                throw new ArgumentException(
                    $"Row {lengthOf(shorter)} is missing from the column {shorter.Name}: it has {lengthOf(shorter)} rows, "
                    + $"and {longer.Name} in the same formula has {lengthOf(longer)}.");
            }
        }

        return lengthOf(first);
    }

    /// <summary>The buffer of a part of the formula.</summary>
    public int BufferOf(Expression node)
    {
        if (buffers.TryGetValue(node, out int buffer))
        {
            return buffer;
        }

        buffer = buffers[node] = Reserve(1, degree: node.Holds(Contents.Variables) ? 1 : 0);
        if (node is Column column)
        {
            columns.Add((column, buffer));
        }
        else if (node.IsConstant)
        {
            Constants.Add((node.Number, buffer));
        }
        else
        {
            arguments.Add((node, buffer));
        }

        return buffer;
    }

    /// <summary>A sum computes its own products, and takes in the terms of the sums within it.</summary>
    private static bool JoinsItsSum(ExpressionGraph.Node node) =>
        node is { Uses: 1, IsOnlyATerm: true, Expression: var expression } && IsSumOfProducts(expression);

    /// <summary>A division by an argument is a product too, since the tape can take the reciprocal once for all the rows.</summary>
    private static bool IsSumOfProducts(Expression node) => node.Operator is Operator.Sum or Operator.Multiply or Operator.Square
        || (node.Operator == Operator.Divide && !node.Operands[1].Holds(Contents.Columns));

    private int Reserve(int count, int degree)
    {
        degrees.AddRange(Enumerable.Repeat(degree, count));
        return degrees.Count - count;
    }

    private bool Varies(int buffer) => degrees[buffer] > 0;

    private void Emit(Expression node)
    {
        RowInstruction instruction = IsSumOfProducts(node) ? CompileSum(node) : CompileFunction(node);
        buffers[node] = instruction.Result;
        code.Add(instruction);
    }

    private RowInstruction CompileSum(Expression sum)
    {
        var terms = new List<RowTerm>();
        var pending = new Stack<(double Weight, Expression Node)>([(1, sum)]);
        while (pending.TryPop(out var next))
        {
            var (weight, node) = next;
            if (!node.Holds(Contents.Columns) || node is Column || buffers.ContainsKey(node))
            {
                terms.Add(new RowTerm(BufferOf(node), weight, Ones));
            }
            else if (node.Operator != Operator.Sum)
            {
                Expression factor = node.Operator == Operator.Divide ? 1 / node.Operands[1] : node.Operands[^1];
                terms.Add(new RowTerm(BufferOf(node.Operands[0]), weight, BufferOf(factor)));
            }
            else
            {
                for (int i = node.Operands.Length - 1; i >= 0; i--)
                {
                    pending.Push((weight * node.Weights[i], node.Operands[i]));
                }
            }
        }

        int degree = terms.Max(term => Math.Min(2, degrees[term.Operand] + degrees[term.Factor]));
        var edges = terms.SelectMany(term => term.Operand == term.Factor
            ? [term with { Weight = 2 * term.Weight }]
            : (RowTerm[])[term, new(term.Factor, term.Weight, term.Operand)]);
        var pairs = from term in terms
                    where Varies(term.Operand) && Varies(term.Factor)
                    select new RowPair(term.Operand, term.Factor, term.Weight, Ones);
        return new RowInstruction(sum, Reserve(1, degree), [], [.. terms], [.. edges.Where(edge => Varies(edge.Operand))], [.. pairs]);
    }

    /// <summary>With k operands, the result is followed by k buffers for the gradient and k × k for the Hessian.</summary>
    private RowInstruction CompileFunction(Expression node)
    {
        bool hasNumber = node is not CallExpression && node.Operands.Length == 1;
        int[] operands = [.. node.Operands.Select(BufferOf), .. hasNumber ? [BufferOf(Expression.Constant(node.Number))] : (int[])[]];
        int k = operands.Length;
        int[] varying = [.. Enumerable.Range(0, k).Where(i => Varies(operands[i]) && !node.Operator.IsComparison())];
        int degree = !operands.Any(Varies) ? 0 : node.Operator == Operator.Divide && !Varies(operands[1]) ? degrees[operands[0]] : 2;
        int result = Reserve(varying.Length == 0 || node.Operator == Operator.Exp ? 1 : 1 + k + k * k, degree);

        // The exponential is its own derivative.
        int Partial(int offset) => node.Operator == Operator.Exp ? result : result + 1 + offset;
        RowTerm[] edges = [.. varying.Select(i => new RowTerm(operands[i], 1, Partial(i)))];
        RowPair[] pairs =
        [
            .. from i in varying
               from j in varying
               where i <= j && !(node.Operator == Operator.Divide && j == 0)
               select new RowPair(operands[i], operands[j], i == j ? 0.5 : 1, Partial(k + i * k + j)),
        ];
        return new RowInstruction(node, result, operands, [], edges, pairs);
    }
}
