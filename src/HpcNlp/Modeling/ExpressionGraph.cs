using System.Runtime.InteropServices;

namespace HpcNlp.Modeling;

/// <summary>The inner nodes that some roots depend on, found without recursion.</summary>
internal sealed class ExpressionGraph
{
    private readonly Dictionary<Expression, Node> nodes = [];
    private readonly Contents within;

    /// <param name="roots">Where to start.</param>
    /// <param name="within">If it is given, a node that does not hold this counts as a leaf.</param>
    /// <param name="deadline">Ends the work with an exception.</param>
    public ExpressionGraph(IEnumerable<Expression> roots, Contents within = Contents.None, Deadline deadline = default)
    {
        this.within = within;
        var path = new Stack<Node>();
        foreach (var root in roots)
        {
            Use(root, asTerm: true, path);
            while (path.TryPeek(out var node))
            {
                if (node.OperandsSeen < node.Expression.Operands.Length)
                {
                    Use(node.Expression.Operands[node.OperandsSeen++], node.Expression.Operator == Operator.Sum, path);
                }
                else
                {
                    Order.Add(path.Pop());
                    deadline.ThrowIfPassed(Order.Count);
                }
            }
        }
    }

    /// <summary>Each inner node once, after its operands.</summary>
    public List<Node> Order { get; } = [];

    public Node this[Expression inner] => nodes[inner];

    private void Use(Expression expression, bool asTerm, Stack<Node> path)
    {
        if ((expression.Operands.Length == 0 && expression.Operator != Operator.Call) || (expression.Contents & within) != within)
        {
            return;
        }

        ref Node? node = ref CollectionsMarshal.GetValueRefOrAddDefault(nodes, expression, out _);
        if (node is null)
        {
            path.Push(node = new Node(expression));
        }

        node.Uses++;
        node.IsOnlyATerm &= asTerm;
    }

    internal sealed class Node(Expression expression)
    {
        public Expression Expression { get; } = expression;

        public int Uses { get; set; }

        /// <summary>Whether every use is as a root or as a term of a sum.</summary>
        public bool IsOnlyATerm { get; set; } = true;

        /// <summary>The number that a compiler or a writer gave the node; −1 until then.</summary>
        public int Slot { get; set; } = -1;

        public int OperandsSeen { get; set; }
    }
}
