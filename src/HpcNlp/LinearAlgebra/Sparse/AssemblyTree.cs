namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>Where an entry of the matrix goes in its front.</summary>
internal readonly record struct Placement(int Entry, int Row, int Column);

/// <summary>The symbolic analysis of a symmetric pattern. It holds for every matrix with that pattern.</summary>
internal sealed class AssemblyTree
{
    /// <summary>Dissection is tried too if a factorization would cost more than this for each entry, which is about its own cost.</summary>
    private const double DissectionCost = 2000;

    private (int[] Rows, Placement[] Placements, int[] Starts)? details;

    /// <summary>Orders the nodes and predicts the cost, in time and memory that do not grow with the fill.</summary>
    /// <param name="order">The order of the matrix.</param>
    /// <param name="rows">The row of each entry, in either triangle. No entry off the diagonal may repeat.</param>
    /// <param name="columns">Its column.</param>
    /// <param name="deadline">Ends the work with an <see cref="OperationCanceledException"/>.</param>
    public AssemblyTree(int order, int[] rows, int[] columns, Deadline deadline = default)
    {
        (EntryRows, EntryColumns) = (rows, columns);
        var graph = new SymmetricGraph(order, rows, columns);
        (Nodes, Supernodes) = Amalgamation.Run(new EliminationTree(graph, MinimumDegree.Order(graph, [], deadline)));
        Cost = Supernodes.Sum(front => front.Cost);
        if (Cost > DissectionCost * (order + graph.Neighbours.Length)
            && NestedDissection.FindSeparators(graph, deadline) is [_, ..] separators)
        {
            var (nodes, supernodes) = Amalgamation.Run(new EliminationTree(graph, MinimumDegree.Order(graph, separators, deadline)));
            double cost = supernodes.Sum(front => front.Cost);
            (Nodes, Supernodes, Cost) = cost < Cost ? (nodes, supernodes, cost) : (Nodes, Supernodes, Cost);
        }

        var stacked = new Stack<long>([0]);
        foreach (Supernode front in Supernodes)
        {
            for (int child = 0; child < front.Children; child++)
            {
                stacked.Pop();
            }

            long rest = front.Size - front.Pivots;
            stacked.Push(stacked.Peek() + rest * (rest + 1) / 2);
            StackEntries = Math.Max(StackEntries, stacked.Peek());
            FactorEntries += front.Pivots * (2L * front.Size - front.Pivots + 1) / 2;
            FrontRows += front.Size;
            LargestFront = Math.Max(LargestFront, front.Size);
        }
    }

    public int[] EntryRows { get; }

    public int[] EntryColumns { get; }

    /// <summary>The node of each rank.</summary>
    public int[] Nodes { get; }

    /// <summary>The fronts. Their sizes are upper bounds until the <see cref="Details"/> have been found.</summary>
    public Supernode[] Supernodes { get; }

    /// <summary>The time of a factorization and a few solves, in the time of one flop of a matrix product.</summary>
    public double Cost { get; }

    public long FactorEntries { get; }

    /// <summary>The most entries that wait for their parents at one time.</summary>
    public long StackEntries { get; }

    /// <summary>The sum of the fronts' sizes.</summary>
    public long FrontRows { get; }

    public int LargestFront { get; }

    /// <summary>The factor, the largest front, what waits for a front, the matrix and the vectors of a solve.</summary>
    public double Bytes => sizeof(double) * (1.2 * FactorEntries + 1.5 * LargestFront * LargestFront
        + 1.5 * StackEntries + 8.0 * EntryRows.Length + 60.0 * Nodes.Length);

    /// <summary>The longest array.</summary>
    public double MostEntries => Math.Max(1.2 * FactorEntries, (double)LargestFront * LargestFront);

    /// <summary>
    /// The ranks of each front's rows after its pivots, ascending; and the entries of each front, from its start to the next.
    /// </summary>
    public (int[] Rows, Placement[] Placements, int[] Starts) Details => details ??= FindDetails();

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
            size = pivots + end - start;
            Supernodes[s] = Supernodes[s] with { Size = size };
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
