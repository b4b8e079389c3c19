namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>Merges the nodes of an elimination tree into fronts, wherever one front is predicted to cost less than two.</summary>
internal sealed class Amalgamation
{
    /// <summary>Children are gathered if there are so many, under a parent of at least this order.</summary>
    private const int ManyChildren = 8, WideParent = 16;

    /// <summary>A group of siblings has so many pivots, for a fast product; or half its other rows, to hold few zeros.</summary>
    private const int GroupPivots = 64;

    /// <summary>The remainders that wait for one parent hold no more than so many copies of its front would.</summary>
    private const int MostWaiting = 4;

    /// <summary>For each node. One with no pivots has been merged into its parent.</summary>
    private readonly int[] parents, pivots, sizes;
    private bool hasNewParents;

    private Amalgamation(EliminationTree tree)
    {
        (parents, sizes, pivots) = (tree.Parents, tree.Counts, new int[tree.Parents.Length]);
        Array.Fill(pivots, 1);
    }

    /// <summary>The node of each rank, and the fronts, each after its children. It uses up the tree.</summary>
    public static (int[] Nodes, Supernode[] Supernodes) Run(EliminationTree tree)
    {
        var state = new Amalgamation(tree);
        var (starts, children) = SparsePattern.Group(tree.Parents.Length, state.MergeChains(tree.Postorder));
        foreach (int parent in tree.Postorder)
        {
            Span<int> own = children.AsSpan(starts[parent]..starts[parent + 1]);
            foreach (int child in own.Length >= ManyChildren && state.sizes[parent] >= WideParent ? state.Gather(own, parent) : own)
            {
                state.MergeIfCheaper(child, parent);
            }
        }

        return state.ListFronts(state.hasNewParents ? EliminationTree.Traverse(state.parents) : tree.Postorder);
    }

    /// <summary>
    /// Merges into each node a child whose column is the same below it, which adds no zero. Returns, for the last node of each such
    /// chain, the last node of the chain that it hangs from; and for any other node, none.
    /// </summary>
    private int[] MergeChains(int[] postorder)
    {
        foreach (int node in postorder)
        {
            int parent = parents[node];
            if (parent != EliminationTree.None && pivots[parent] == 1 && sizes[node] - pivots[node] == sizes[parent])
            {
                Merge(node, parent);
            }
        }

        var above = new int[postorder.Length];
        for (int k = postorder.Length - 1; k >= 0; k--)
        {
            int node = postorder[k], parent = parents[node];
            parents[node] = parent != EliminationTree.None && pivots[parent] == 0 ? parents[parent] : parent;
            above[node] = pivots[node] == 0 ? EliminationTree.None : parents[node];
        }

        return above;
    }

    private void MergeIfCheaper(int child, int parent)
    {
        double apart = Supernode.CostOf(pivots[child], sizes[child]) + Supernode.CostOf(pivots[parent], sizes[parent]);
        if (Supernode.CostOf(pivots[child] + pivots[parent], sizes[parent] + pivots[child]) <= apart)
        {
            Merge(child, parent);
        }
    }

    private void Merge(int node, int into)
    {
        pivots[into] += pivots[node];
        sizes[into] += pivots[node];
        pivots[node] = 0;
    }

    /// <summary>
    /// Each of many children would leave a large remainder for few pivots, as the rows of a dense block do. So wide ones form groups,
    /// each with one product for all its pivots. A group's leader takes the parent's rows, and with them the siblings before it, so
    /// their remainders do not pile up. Returns the children that the parent keeps.
    /// </summary>
    private Span<int> Gather(Span<int> children, int parent)
    {
        int width = sizes[parent], leader = EliminationTree.None, kept = 0, most = Math.Min(GroupPivots, width / 2);
        double costPerPivot = Supernode.CostOf(most, most + width) / most, waiting = 0;
        foreach (int child in children)
        {
            bool isWide = pivots[child] * costPerPivot < Supernode.CostOf(pivots[child], sizes[child]);
            if (isWide && leader != EliminationTree.None && pivots[leader] + pivots[child] <= most)
            {
                parents[child] = leader;
                Merge(child, leader);
                continue;
            }

            waiting += Math.Pow((sizes[child] - pivots[child]) / (double)width, 2);
            if (isWide || waiting > MostWaiting)
            {
                foreach (int sibling in children[..kept])
                {
                    parents[sibling] = child;
                }

                (leader, sizes[child], kept, waiting, hasNewParents) = (child, pivots[child] + width, 0, 0, true);
            }

            children[kept++] = child;
        }

        return children[..kept];
    }

    /// <summary>The last nodes of the fronts are in postorder too.</summary>
    private (int[] Nodes, Supernode[] Supernodes) ListFronts(int[] postorder)
    {
        int count = pivots.Length - pivots.AsSpan().Count(0);
        var supernodes = new Supernode[count];
        int[] nodes = new int[pivots.Length], fronts = new int[pivots.Length];
        for (int k = nodes.Length - 1, end = nodes.Length; k >= 0; k--)
        {
            int node = postorder[k], parent = parents[node];
            fronts[node] = pivots[node] == 0 ? fronts[parent] : --count;
            if (pivots[node] > 0)
            {
                supernodes[count] = new Supernode(end, pivots[node], sizes[node], 0);
                end -= pivots[node];
            }

            if (pivots[node] > 0 && parent != EliminationTree.None)
            {
                ref Supernode above = ref supernodes[fronts[parent]];
                above = above with { Children = above.Children + 1 };
            }

            ref Supernode front = ref supernodes[fronts[node]];
            front = front with { FirstPivot = front.FirstPivot - 1 };
            nodes[front.FirstPivot] = node;
        }

        return (nodes, supernodes);
    }
}
