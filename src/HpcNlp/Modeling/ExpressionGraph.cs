namespace HpcNlp.Modeling;

/// <summary>The inner nodes that some roots depend on, found without recursion.</summary>
/// <remarks>A large model has millions, so they are plain entries of one table, which the garbage collector need not move.</remarks>
internal sealed class ExpressionGraph
{
    private readonly Contents within;

    /// <summary>A hash table with open addressing, whose length is a power of two and which is at most half full.</summary>
    private Node[] nodes = new Node[16];
    private int count;

    /// <param name="roots">Where to start.</param>
    /// <param name="within">If it is given, a node that does not hold this counts as a leaf.</param>
    /// <param name="deadline">Ends the work with an exception.</param>
    public ExpressionGraph(IEnumerable<Expression> roots, Contents within = Contents.None, Deadline deadline = default)
    {
        this.within = within;
        var path = new Stack<(Expression Node, int Next)>();
        foreach (var root in roots)
        {
            if (Use(root, asTerm: true))
            {
                path.Push((root, 0));
            }

            while (path.TryPop(out var top))
            {
                var (node, next) = top;
                while (next < node.Operands.Length && !Use(node.Operands[next], node.Operator == Operator.Sum))
                {
                    next++;
                }

                if (next < node.Operands.Length)
                {
                    path.Push((node, next + 1));
                    path.Push((node.Operands[next], 0));
                }
                else
                {
                    Order.Add(node);
                    deadline.ThrowIfPassed(Order.Count);
                }
            }
        }
    }

    /// <summary>Each inner node once, after its operands.</summary>
    public List<Expression> Order { get; } = [];

    /// <summary>What is known of an inner node.</summary>
    public ref Node this[Expression inner] => ref Find(nodes, inner);

    /// <summary>The entry of an expression, or the empty one where it belongs.</summary>
    private static ref Node Find(Node[] table, Expression expression)
    {
        // Double hashing, in which a run of neighbours shares its offset and its stride. They stay together, and so in the cache.
        const int RunBits = 8;
        uint hash = (uint)expression.GetHashCode(), mask = (uint)table.Length - 1;
        ulong scattered = (hash >> RunBits) * 0x9E3779B97F4A7C15;
        uint k = ((uint)(scattered >> 32) + hash) & mask, stride = (uint)(scattered >> 16) | 1;
        while (table[k].Expression is { } other && !ReferenceEquals(other, expression))
        {
            k = (k + stride) & mask;
        }

        return ref table[k];
    }

    /// <summary>Notes a use. True if it is the first of an inner node.</summary>
    private bool Use(Expression expression, bool asTerm)
    {
        if ((expression.Operands.Length == 0 && expression.Operator != Operator.Call) || (expression.Contents & within) != within)
        {
            return false;
        }

        ref Node node = ref this[expression];
        if (node.Expression is not null)
        {
            (node.IsShared, node.IsOnlyATerm) = (true, node.IsOnlyATerm && asTerm);
            return false;
        }

        node = new Node { Expression = expression, IsOnlyATerm = asTerm, Slot = -1 };
        if (2 * ++count > nodes.Length)
        {
            Grow();
        }

        return true;
    }

    private void Grow()
    {
        var larger = new Node[2 * nodes.Length];
        foreach (Node node in nodes)
        {
            if (node.Expression is not null)
            {
                Find(larger, node.Expression) = node;
            }
        }

        nodes = larger;
    }

    internal struct Node
    {
        /// <summary>Null in an empty entry.</summary>
        public Expression? Expression;

        /// <summary>The number that a compiler gave the node; −1 until then.</summary>
        public int Slot;

        /// <summary>Whether it is used more than once, and whether every use is as a root or as a term of a sum.</summary>
        public bool IsShared, IsOnlyATerm;
    }
}
