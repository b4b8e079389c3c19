namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>The elimination tree of an ordered graph, and the length of each column of its factor. Nodes keep their own numbers.</summary>
internal sealed class EliminationTree
{
    public const int None = -1;

    public EliminationTree(SymmetricGraph graph, int[] order)
    {
        Parents = FindParents(graph, order);
        Postorder = Traverse(Parents);
        Counts = CountColumns(graph);
    }

    public int[] Parents { get; }

    /// <summary>An order with the same fill, in which each subtree is a run that ends at its root.</summary>
    public int[] Postorder { get; }

    /// <summary>The entries of each column of L, with its diagonal.</summary>
    public int[] Counts { get; }

    /// <summary>The nodes of a forest, each after its children.</summary>
    public static int[] Traverse(int[] parents)
    {
        var (starts, children) = SparsePattern.Group(parents.Length, parents);
        var order = new int[parents.Length];
        var pending = new Stack<int>(Enumerable.Range(0, parents.Length).Where(node => parents[node] == None));
        for (int k = order.Length - 1; pending.TryPop(out int node); k--)
        {
            order[k] = node;
            foreach (int child in children.AsSpan(starts[node]..starts[node + 1]))
            {
                pending.Push(child);
            }
        }

        return order;
    }

    public static int[] Invert(int[] order)
    {
        var ranks = new int[order.Length];
        for (int k = 0; k < order.Length; k++)
        {
            ranks[order[k]] = k;
        }

        return ranks;
    }

    /// <summary>The root of a node's set, halving the path to it.</summary>
    private static int Find(int[] sets, int node)
    {
        while (sets[node] != node)
        {
            node = sets[node] = sets[sets[node]];
        }

        return node;
    }

    /// <summary>J. W. H. Liu's algorithm: each node becomes the parent of the subtrees that it touches.</summary>
    private static int[] FindParents(SymmetricGraph graph, int[] order)
    {
        int[] parents = new int[order.Length], sets = new int[order.Length];
        Array.Fill(sets, None);
        foreach (int node in order)
        {
            (parents[node], sets[node]) = (None, node);
            foreach (int neighbour in graph[node])
            {
                if (sets[neighbour] != None && Find(sets, neighbour) is var root && root != node)
                {
                    parents[root] = sets[root] = node;
                }
            }
        }

        return parents;
    }

    /// <summary>
    /// Row i of L is the union of the paths from its entries up to i. Each path counts 1 at its start and −1 where it meets the one
    /// before, so a column's count is the sum over its subtree (Gilbert, Ng and Peyton, SIAM J. Matrix Anal. Appl. 15(4), 1994).
    /// </summary>
    private int[] CountColumns(SymmetricGraph graph)
    {
        int n = Parents.Length;
        int[] counts = new int[n], lastEntry = new int[n], sets = [.. Enumerable.Range(0, n)], ranks = Invert(Postorder);
        Array.Fill(lastEntry, None);
        foreach (int column in Postorder)
        {
            counts[column] += lastEntry[column] == None ? 1 : 0;
            foreach (int row in graph[column])
            {
                if (ranks[row] > ranks[column])
                {
                    counts[column]++;
                    if (lastEntry[row] != None)
                    {
                        counts[Find(sets, lastEntry[row])]--;
                    }

                    lastEntry[row] = column;
                }
            }

            if (Parents[column] is not None and int parent)
            {
                counts[parent] += counts[column] - 1;
                sets[column] = parent;
            }
        }

        return counts;
    }
}
