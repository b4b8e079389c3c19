

namespace HpcNlp.Modeling.Lifting;

/// <summary>
/// The places where a model may have no gradient, each as the length ‖v‖ of some expressions. A norm is one. So is |a|, and so is
/// the |a − b| in Max(a, b) = (a + b + |a − b|)/2. It makes smooth models, in which each such length has given way to something else.
/// </summary>
internal sealed class Corners
{
    private const Contents Any = Contents.Kinks | Contents.Norms;

    private readonly ModelProblem source;
    private readonly Expression[] roots;

    /// <summary>The nodes that hold a corner, each after its operands; and what stands for a formula over rows among them.</summary>
    private readonly List<Expression> order = [];
    private readonly Dictionary<Expression, Expression> expansions = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<Expression, int> indices = new(ReferenceEqualityComparer.Instance);

    public Corners(ModelProblem source)
    {
        this.source = source;
        roots = source.Formulas.All;
        var splitter = new RowSplitter(source, isThorough: true);
        foreach (Expression node in NodesOf(roots).Where(splitter.HidesKinks))
        {
            expansions[node] = splitter.Expand(node);
        }

        order = [.. NodesOf([.. expansions.Values, .. roots])];
        foreach (Expression node in order.Where(node => node.Operator.IsKink() || node.IsNorm))
        {
            indices[node] = indices.Count;
        }
    }

    public int Count => indices.Count;

    /// <summary>‖v‖ for each corner at x.</summary>
    public double[] Lengths(ReadOnlySpan<double> x) => ExpressionValues.Of(
        source.Model, source.Data, [.. indices.Keys.Select(node => node.Operands.Length == 2 ? Expression.Abs(Offsets(node)[0]) : node)],
            x);

    /// <summary>
    /// The model with √(‖v‖² + (ηs)²) for each corner, where s is its size. The last variable is η, which the caller fixes.
    /// </summary>
    public ModelProblem Smooth(double[] sizes)
    {
        Variable fraction = NewVariable(0);
        Expression[] functions =
            Substitute((k, v) => Expression.Sqrt(Expression.Sum([.. v.Append(sizes[k] * fraction).Select(Expression.Square)])));
        return Compile(functions, [], newVariables: 1);
    }

    /// <summary>
    /// The model with some corners pinned: each has rows v = 0, and a variable that is fixed at 0 in place of ‖v‖. Also says how many rows
    /// each has. The new variables and rows follow the model's own, in order.
    /// </summary>
    public (ModelProblem Problem, int[] RowCounts) Pin(bool[] isPinned)
    {
        List<Expression[]> pins = [];
        Expression[] functions = Substitute((k, v) =>
        {
            if (!isPinned[k])
            {
                return null;
            }

            pins.Add(v);
            return NewVariable(pins.Count - 1);
        });
        return (Compile(functions, [.. pins.SelectMany(v => v)], pins.Count), [.. pins.Select(v => v.Length)]);
    }

    private static IEnumerable<Expression> NodesOf(Expression[] functions) =>
        new ExpressionGraph(functions.Where(root => root.Holds(Any))).Order.Where(node => node.Holds(Any));

    private static Expression[] Offsets(Expression corner) => corner.Operator switch
    {
        Operator.Abs => corner.Operands,
        Operator.Sqrt => [.. Expression.SquaresOf(corner.Operands[0])!.Select(term => Math.Sqrt(term.Weight) * term.Base)],
        _ => [corner.Operands[0] - corner.Operands[1]],
    };

    private Variable NewVariable(int number) => new(source.Model, source.VariableCount + number, "t");

    /// <summary>Rebuilds the functions, with what a rule gives for ‖v‖ at each corner. Where it gives null, the corner stays.</summary>
    private Expression[] Substitute(Func<int, Expression[], Expression?> rule)
    {
        var rebuilt = new Dictionary<Expression, Expression>(ReferenceEqualityComparer.Instance);
        Expression Latest(Expression node) => rebuilt.GetValueOrDefault(expansions.GetValueOrDefault(node, node), node);
        foreach (Expression old in order.Where(node => node.Operator is not (Operator.Call or Operator.Row)))
        {
            var node = new Expression(old.Operator, Array.ConvertAll(old.Operands, Latest), old.Weights, old.Number);
            Expression? length = indices.TryGetValue(old, out int k) ? rule(k, Offsets(node)) : null;
            rebuilt[old] = length is null ? node
                : node.Operands.Length == 1 ? length
                : Expression.Combine([0.5, 0.5, node.Operator == Operator.Max ? 0.5 : -0.5], [.. node.Operands, length]);
        }

        return Array.ConvertAll(roots, Latest);
    }

    private ModelProblem Compile(Expression[] functions, Expression[] newRows, int newVariables)
    {
        (int n, Expression[] rows) = (source.VariableCount + newVariables, [.. functions[1..], .. newRows]);
        var problem = new ModelProblem(source.Formulas.Derive(n, functions[0], rows));
        problem.CopyFrom(source);
        problem.Data.CopyFrom(source.Data);
        problem.Lower[source.VariableCount..].Clear();
        problem.Upper[source.VariableCount..].Clear();
        return problem;
    }
}
