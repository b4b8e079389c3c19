namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>One dense matrix of a multifrontal factorization: a supernode's pivots, and then the other rows that they touch.</summary>
/// <param name="FirstPivot">The rank of its first pivot.</param>
/// <param name="Pivots">How many it has.</param>
/// <param name="Size">Its order.</param>
/// <param name="Children">The fronts whose remainders are added to it. They are the last ones that nothing has taken yet.</param>
internal readonly record struct Supernode(int FirstPivot, int Pivots, int Size, int Children);

/// <summary>Where an entry of the matrix goes in its front.</summary>
internal readonly record struct Placement(int Entry, int Row, int Column);

/// <summary>The symbolic analysis of a symmetric pattern. It holds for every matrix with that pattern.</summary>
internal sealed class AssemblyTree
{
    private readonly SymmetricGraph graph;
    private (int[] Rows, Placement[] Placements, int[] Starts)? details;

    /// <summary>Orders the nodes and predicts the cost, in time and memory that do not grow with the fill.</summary>
    /// <param name="order">The order of the matrix.</param>
    /// <param name="rows">The row of each entry, in either triangle. No entry off the diagonal may repeat.</param>
    /// <param name="columns">Its column.</param>
    /// <param name="deadline">Ends the work with an <see cref="OperationCanceledException"/>.</param>
    public AssemblyTree(int order, int[] rows, int[] columns, Deadline deadline = default)
    {
        (EntryRows, EntryColumns) = (rows, columns);
        graph = new SymmetricGraph(order, rows, columns);
        (Nodes, Supernodes) = Amalgamate(new EliminationTree(graph, MinimumDegree.Order(graph, deadline)));
        foreach (Supernode front in Supernodes)
        {
            Cost += CostOf(front.Pivots, front.Size);
            FactorEntries += front.Pivots * (2L * front.Size - front.Pivots + 1) / 2;
            FrontRows += front.Size;
            LargestFront = Math.Max(LargestFront, front.Size);
        }
    }

    public int[] EntryRows { get; }

    public int[] EntryColumns { get; }

    /// <summary>The node of each rank.</summary>
    public int[] Nodes { get; }

    public Supernode[] Supernodes { get; }

    /// <summary>The time of a factorization and a few solves, in the time of one flop of a matrix product.</summary>
    public double Cost { get; }

    public long FactorEntries { get; }

    /// <summary>The sum of the fronts' sizes.</summary>
    public long FrontRows { get; }

    public int LargestFront { get; }

    /// <summary>
    /// The ranks of each front's rows after its pivots, ascending; and the entries of each front, from its start to the next.
    /// </summary>
    public (int[] Rows, Placement[] Placements, int[] Starts) Details => details ??= FindDetails();

    /// <summary>Besides its flops, a front has a fixed cost and one for each entry that it clears, stores and passes on.</summary>
    private static double CostOf(double pivots, double size)
    {
        const double PerFront = 1500, PerPivot = 400, PerEntry = 10, PerFactorEntry = 100;
        double rest = size - pivots;
        return PerFront + PerPivot * pivots + PerEntry * (size * size + 2 * rest * rest) / 2
            + PerFactorEntry * pivots * (size + rest) / 2 + (size * size * size - rest * rest * rest) / 3;
    }

    /// <summary>Merges each node into its parent wherever one front is predicted to cost less than two.</summary>
    private static (int[] Nodes, Supernode[] Supernodes) Amalgamate(EliminationTree tree)
    {
        int n = tree.Parents.Length;
        int[] pivots = [.. Enumerable.Repeat(1, n)], sizes = tree.Counts, fronts = new int[n];
        var (starts, children) = SparsePattern.Group(n, tree.Parents);
        int count = n;
        foreach (int parent in tree.Postorder)
        {
            foreach (int child in children.AsSpan(starts[parent]..starts[parent + 1]))
            {
                double apart = CostOf(pivots[child], sizes[child]) + CostOf(pivots[parent], sizes[parent]);
                if (CostOf(pivots[child] + pivots[parent], sizes[parent] + pivots[child]) <= apart)
                {
                    pivots[parent] += pivots[child];
                    sizes[parent] += pivots[child];
                    pivots[child] = 0;
                    count--;
                }
            }
        }

        // The last nodes of the fronts are still in postorder.
        var supernodes = new Supernode[count];
        var nodes = new int[n];
        var childCounts = new int[count];
        for (int k = n - 1, end = n; k >= 0; k--)
        {
            int node = tree.Postorder[k], parent = tree.Parents[node];
            fronts[node] = pivots[node] == 0 ? fronts[parent] : --count;
            if (pivots[node] > 0)
            {
                supernodes[count] = new Supernode(end, pivots[node], sizes[node], 0);
                end -= pivots[node];
                childCounts[parent == EliminationTree.None ? count : fronts[parent]] += parent == EliminationTree.None ? 0 : 1;
            }

            ref Supernode front = ref supernodes[fronts[node]];
            front = front with { FirstPivot = front.FirstPivot - 1 };
            nodes[front.FirstPivot] = node;
        }

        return (nodes, [.. supernodes.Select((front, k) => front with { Children = childCounts[k] })]);
    }

    private (int[], Placement[], int[]) FindDetails()
    {
        int[] ranks = EliminationTree.Invert(Nodes), frontOfRank = new int[Nodes.Length], owners = new int[EntryRows.Length];
        for (int s = 0; s < Supernodes.Length; s++)
        {
            frontOfRank.AsSpan(Supernodes[s].FirstPivot, Supernodes[s].Pivots).Fill(s);
        }

        for (int k = 0; k < owners.Length; k++)
        {
            owners[k] = frontOfRank[Math.Min(ranks[EntryRows[k]], ranks[EntryColumns[k]])];
        }

        var (starts, entries) = SparsePattern.Group(Supernodes.Length, owners);
        var rows = new int[Require.ArrayLength(FrontRows - Nodes.Length, "The pattern of the factor")];
        var placements = new Placement[entries.Length];
        var waiting = new Stack<Range>();
        int[] marks = frontOfRank, positions = new int[Nodes.Length];
        Array.Fill(marks, -1);
        for (int s = 0, end = 0; s < Supernodes.Length; s++)
        {
            var (first, pivots, size, children) = Supernodes[s];
            int start = end;
            void Include(int rank)
            {
                if (rank >= first + pivots && marks[rank] != s)
                {
                    marks[rank] = s;
                    rows[end++] = rank;
                }
            }

            for (int child = 0; child < children; child++)
            {
                foreach (int rank in rows.AsSpan(waiting.Pop()))
                {
                    Include(rank);
                }
            }

            foreach (int k in entries.AsSpan(starts[s]..starts[s + 1]))
            {
                Include(Math.Max(ranks[EntryRows[k]], ranks[EntryColumns[k]]));
            }

            rows.AsSpan(start..end).Sort();
            for (int k = 0; k < size; k++)
            {
                positions[k < pivots ? first + k : rows[start + k - pivots]] = k;
            }

            for (int k = starts[s]; k < starts[s + 1]; k++)
            {
                var (row, column) = (positions[ranks[EntryRows[entries[k]]]], positions[ranks[EntryColumns[entries[k]]]]);
                placements[k] = new Placement(entries[k], Math.Min(row, column), Math.Max(row, column));
            }

            if (size > pivots)
            {
                waiting.Push(start..end);
            }
        }

        return (rows, placements, starts);
    }
}
