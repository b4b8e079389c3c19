using HpcNlp.Modeling.Functions;
using HpcNlp.Modeling.Kernels;

namespace HpcNlp.Modeling.Rows;

/// <summary>
/// Formulas with a value in each row of some data, as a <see cref="Kernel"/>. It never changes, and threads may share it.
/// </summary>
/// <remarks>
/// Its inputs are its states, its arguments and its columns, in that order. A state is an input of a sub-function, or what one row
/// hands to the next. The arguments are the largest parts that are the same in every row, and the tape computes them once.
/// </remarks>
internal sealed class RowFormula
{
    private readonly Expression[] order;
    private readonly Kernel kernel = new();
    private readonly int[] outputs;

    /// <summary>What <see cref="Slopes"/> differentiates: the outputs, or the residual of a loss that is summed.</summary>
    private readonly int[] differentiated;
    private readonly int rootOfWeight;

    /// <summary>One formula over columns, which the caller has as an argument of some name.</summary>
    public RowFormula(Expression root, string argument, bool isSummed = false)
        : this([root ?? throw new ArgumentNullException(argument)], [], isSummed)
    {
        _ = root.Holds(Contents.Columns) ? CountRows(column => column.Data.Length)
            : throw new ArgumentException($"{root} holds no column of data.", argument);
    }

    public RowFormula(Expression[] roots, Expression[] states, bool isSummed = false)
    {
        (Roots, States) = (roots, states);
        order = [.. new ExpressionGraph(roots, within: Contents.Columns).Order];
        Expression[] parts = [.. order.SelectMany(node => node.Operands).Concat(roots).Except(states).Where(part => !part.IsConstant)];
        Arguments = Array.FindAll(parts, part => !part.Holds(Contents.Columns));
        Columns = Array.FindAll(parts, part => part.Operator == Operator.Column);
        Loss = isSummed ? Root.Operator.AsLoss(Root.Number) : null;
        int[] inputs = [.. Inputs.Select(input => kernel.Input(input.Holds(Contents.Variables), !input.Holds(Contents.Columns)))];
        Func<Expression, int> nodeOf = Write(kernel, inputs);
        outputs = [.. roots.Select(nodeOf)];
        differentiated = Loss is null ? outputs : [nodeOf(Root.Operands[0])];
        rootOfWeight =
            Loss is not null && Root.Operands[0] is { Operator: Operator.Weigh } weighed ? nodeOf(weighed.Operands[0]) : Kernel.One;
        IsLinear = Array.TrueForAll(outputs, output => kernel.Degree(output) <= 1);
    }

    public Expression[] Roots { get; }

    public Expression Root => Roots[0];

    public Expression[] States { get; }

    public Expression[] Arguments { get; }

    /// <summary>In the body of a sub-function, they include the inputs of any other that it was defined within.</summary>
    public Expression[] Columns { get; }

    public IEnumerable<Expression> Inputs => States.Concat(Arguments).Concat(Columns);

    /// <summary>k: the states and the arguments, by which it is differentiated.</summary>
    public int Width => States.Length + Arguments.Length;

    /// <summary>The loss, if it is the loss of a residual and is summed.</summary>
    public Loss? Loss { get; }

    /// <summary>Whether each row is a linear function of the inputs that hold variables.</summary>
    public bool IsLinear { get; }

    /// <summary>Whether its residual was given a weight.</summary>
    public bool HasWeights => rootOfWeight != Kernel.One;

    /// <summary>Whether it calls a function that is not made of formulas.</summary>
    public bool HasCalls => kernel.Sites.Exists(site => site.Function is not null);

    public Routine Values => field ??= Build(() => outputs);

    /// <summary>The k derivatives of each output in turn, and then the outputs. For a loss: ∇r, the loss, r, and any √w.</summary>
    public Routine Slopes => field ??= Build(() =>
    [
        .. differentiated.SelectMany(node => kernel.Gradient(node)[..Width]), .. outputs,
        .. Loss is null ? [] : differentiated, .. HasWeights ? [rootOfWeight] : (int[])[],
    ]);

    /// <summary>For a loss: the residual, and the root of its weight.</summary>
    public Routine Residuals => field ??= Build(() => [differentiated[0], rootOfWeight]);

    /// <summary>The Hessian of the outputs, each times a weight. The weights are inputs after the columns.</summary>
    public SecondOrder Curvatures
    {
        get
        {
            lock (kernel)
            {
                return field ??= FindCurvatures();
            }
        }
    }

    /// <summary>The length that the columns share. Throws if they share none.</summary>
    public int CountRows(Func<Column, int> lengthOf)
    {
        Column first = AsColumn(Columns[0]);
        foreach (Expression other in Columns)
        {
            var (longer, shorter) = lengthOf(AsColumn(other)) > lengthOf(first) ? (AsColumn(other), first) : (first, AsColumn(other));
            if (lengthOf(longer) != lengthOf(shorter))
            {
                throw new ArgumentException(
                    $"Row {lengthOf(shorter)} is missing from the column {shorter.Name}: it has {lengthOf(shorter)} rows, "
                    + $"and {longer.Name} in the same formula has {lengthOf(longer)}.");
            }
        }

        return lengthOf(first);
    }

    /// <summary>Writes the formulas into any kernel, with given nodes for the inputs, and returns their nodes.</summary>
    public int[] Inline(Kernel target, int[] inputs) => [.. Roots.Select(Write(target, inputs))];

    /// <summary>The formulas with other expressions in place of the states.</summary>
    public Expression[] Substitute(ReadOnlySpan<Expression> states)
    {
        var rebuilt = States.Zip(states.ToArray()).ToDictionary();
        foreach (Expression node in order)
        {
            rebuilt[node] = node.With(Array.ConvertAll(node.Operands, operand => rebuilt.GetValueOrDefault(operand, operand)));
        }

        return Array.ConvertAll(Roots, root => rebuilt.GetValueOrDefault(root, root));
    }

    private static Column AsColumn(Expression leaf) => leaf as Column
        ?? throw new ArgumentException($"{leaf} is an input of a sub-function, and cannot be in a sum, a block or a recursion over rows.");

    private Func<Expression, int> Write(Kernel target, int[] inputs)
    {
        var nodes = Inputs.Zip(inputs).ToDictionary();
        var calls = new Dictionary<Expression, int[]>();
        int NodeOf(Expression part) => part.IsConstant ? target.Constant(part.Number) : nodes[part];
        foreach (Expression node in order)
        {
            int[] x = node.Operator == Operator.Row ? calls[node.Operands[0]] : Array.ConvertAll(node.Operands, NodeOf);
            if (node is CallExpression { Function: RowFunction subFunction })
            {
                calls[node] = subFunction.Formula.Inline(target, x);
                continue;
            }

            nodes[node] = node is CallExpression call ? target.Call(call.Function, x)
                : node.Operator == Operator.Row ? x[(int)node.Number]
                : node.Operator == Operator.Weigh ? target.Apply(Operator.Multiply, x[0], x[1])
                : node.Operator != Operator.Sum ? target.Apply(node.Operator, x[0], x.Length > 1 ? x[1] : target.Constant(node.Number))
                : x.Index().OrderBy(term => node.Weights[term.Index] != 1)
                    .Aggregate(Kernel.Zero, (sum, term) => target.MultiplyAdd(target.Constant(node.Weights[term.Index]), term.Item, sum));
        }

        return NodeOf;
    }

    private Routine Build(Func<int[]> nodes)
    {
        lock (kernel)
        {
            return new Routine(kernel, nodes());
        }
    }

    private SecondOrder FindCurvatures()
    {
        List<Entry> pairs = [];
        Entry[] entries = kernel.Hessian(outputs, [.. outputs.Select(_ => kernel.Input(varies: false))], States.Length == 0 ? pairs : null);
        IEnumerable<int> Gradients(Entry pair) =>
            new[] { pair.Row, pair.Column }.Distinct().SelectMany(node => kernel.Gradient(node)[..Width]);
        int[] nodes = [.. entries.Select(entry => entry.Node), .. pairs.SelectMany(pair => Gradients(pair).Prepend(pair.Node))];
        return new SecondOrder(new Routine(kernel, nodes), entries, [.. pairs.Select(pair => pair.Row == pair.Column)]);
    }

    /// <summary>The routine gives the entries; and then w, ∇a and ∇b for each wide pair, or only w and ∇a if it is a square.</summary>
    internal sealed record SecondOrder(Routine Routine, Entry[] Entries, bool[] AreSquares);
}
