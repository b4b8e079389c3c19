namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>
/// Assembles and factors the fronts of an <see cref="AssemblyTree"/> in turn. What each leaves waits on a stack for its parent.
/// </summary>
internal sealed unsafe class Multifrontal(DenseAlgebra algebra, AssemblyTree tree)
{
    private readonly int[] positions = new int[tree.Nodes.Length];

    /// <summary>The order of each waiting remainder, and how many of its first rows are pivots that have been put off.</summary>
    private readonly (int Size, int Delayed)[] remainders = new (int, int)[tree.Supernodes.Length];

    /// <summary>The parent of each front, which is itself for a root; and how many rows each front's children have put off.</summary>
    private readonly int[] parents = FindParents(tree.Supernodes), waiting = new int[tree.Supernodes.Length];
    private double[] entries = [], stackedEntries = [], scratch = [];
    private int[] ranks = [], stackedRanks = [], places = [];
    private int remainderCount, stackedEntryCount, stackedRankCount;

    /// <summary>Stops early, with zeros in the inertia, if the deadline passes.</summary>
    public void Factor(double[] values, double threshold, FactorStore store, in Deadline deadline)
    {
        const int CheckedSize = 100, CheckedInterval = 4096, SpareRows = 16, SpareWaitingRows = 256;
        var (rows, placements, starts) = tree.Details;
        remainderCount = stackedEntryCount = stackedRankCount = 0;
        store.Clear();
        Array.Clear(waiting);
        for (int s = 0, firstRow = 0; s < tree.Supernodes.Length; s++)
        {
            Supernode node = tree.Supernodes[s];
            int delayed = ListRanks(node, rows.AsSpan(firstRow, node.Size - node.Pivots));
            int size = node.Size + delayed, stride = Front.StrideOf(size);
            firstRow += node.Size - node.Pivots;
            Growth.Ensure(ref entries, (long)size * stride + 2 * ShortLoops.Overrun);
            fixed (double* first = entries)
            {
                // Aligned vectors cross no cache line.
                double* matrix = first + (-(nint)first / sizeof(double) & ShortLoops.Overrun);
                Assemble(matrix, size, node.Children);
                double* own = matrix + (nint)delayed * stride + delayed;
                foreach (var (entry, row, column) in placements.AsSpan(starts[s]..starts[s + 1]))
                {
                    own[(nint)row * stride + column] += values[entry];
                }

                // More rows than the front has can find no partner in it. Put off further, they would make the factor dense.
                int parent = parents[s];
                bool isFull = delayed > node.Size + SpareRows
                    || (waiting[parent] > SpareWaitingRows && waiting[parent] > tree.Supernodes[parent].Size + SpareWaitingRows);
                waiting[parent] += Eliminate(matrix, size, delayed + node.Pivots, isFull ? 0 : threshold, store, deadline);
            }

            if ((size > CheckedSize || s % CheckedInterval == CheckedInterval - 1) && deadline.HasPassed)
            {
                return;
            }
        }
    }

    private static int[] FindParents(Supernode[] fronts)
    {
        var (parents, open) = (new int[fronts.Length], new Stack<int>());
        for (int s = 0; s < fronts.Length; s++)
        {
            for (int child = 0; child < fronts[s].Children; child++)
            {
                parents[open.Pop()] = s;
            }

            open.Push(parents[s] = s);
        }

        return parents;
    }

    /// <summary>Lists the rows that the children have put off, and then the front's own. Returns how many the first are.</summary>
    private int ListRanks(in Supernode node, ReadOnlySpan<int> otherRows)
    {
        int delayed = 0;
        for (int child = 1, end = stackedRankCount; child <= node.Children; child++)
        {
            var (size, count) = remainders[remainderCount - child];
            end -= size;
            Growth.Ensure(ref ranks, delayed + count);
            for (int k = 0; k < count; k++)
            {
                ranks[delayed++] = stackedRanks[end + k];
            }
        }

        Growth.Ensure(ref ranks, delayed + node.Size);
        Growth.Ensure(ref places, delayed + node.Size);
        for (int k = 0; k < node.Size; k++)
        {
            ranks[delayed + k] = k < node.Pivots ? node.FirstPivot + k : otherRows[k - node.Pivots];
        }

        for (int k = 0; k < delayed + node.Size; k++)
        {
            positions[ranks[k]] = k;
        }

        return delayed;
    }

    /// <summary>Adds up the children's remainders. Their rows are in the same order as here, so a triangle stays one.</summary>
    private void Assemble(double* matrix, int size, int children)
    {
        const int ClearedWhole = 64;
        int stride = Front.StrideOf(size);
        for (int i = 0; i < (size <= ClearedWhole ? 1 : size); i++)
        {
            int j = Front.VectorStart(i);
            new Span<double>(matrix + (nint)i * stride + j, size <= ClearedWhole ? size * stride : stride - j).Clear();
        }

        fixed (double* stack = stackedEntries)
        {
            fixed (int* place = places)
            {
                for (int child = 0; child < children; child++)
                {
                    int order = remainders[--remainderCount].Size;
                    stackedRankCount -= order;
                    stackedEntryCount -= (int)(order * (order + 1L) / 2);
                    for (int i = 0; i < order; i++)
                    {
                        place[i] = positions[stackedRanks[stackedRankCount + i]];
                    }

                    double* source = stack + stackedEntryCount;
                    for (int i = 0; i < order; i++)
                    {
                        double* row = matrix + (nint)place[i] * stride;
                        for (int j = i; j < order; j++)
                        {
                            row[place[j]] += *source++;
                        }
                    }
                }
            }
        }
    }

    /// <summary>Returns how many of the candidates it has put off.</summary>
    private int Eliminate(double* matrix, int size, int candidates, double threshold, FactorStore store, in Deadline deadline)
    {
        fixed (int* rank = ranks)
        {
            fixed (bool* pairs = &store.StartsPair[store.PivotCount])
            {
                var front = new Front(matrix, size, rank, pairs, threshold);
                int pivots = front.Factor(algebra, candidates, ref scratch, deadline);
                store.Add(front, ranks.AsSpan(0, size), pivots);
                if (size > candidates)
                {
                    Push(front, size, pivots, candidates - pivots);
                }

                return candidates - pivots;
            }
        }
    }

    private void Push(in Front front, int size, int pivots, int delayed)
    {
        int order = size - pivots;
        Growth.Ensure(ref stackedEntries, stackedEntryCount + order * (order + 1L) / 2 + ShortLoops.Overrun);
        Growth.Ensure(ref stackedRanks, stackedRankCount + order);
        remainders[remainderCount++] = (order, delayed);
        fixed (double* stack = stackedEntries)
        {
            for (int i = pivots; i < size; stackedEntryCount += size - i, i++)
            {
                stackedRanks[stackedRankCount++] = ranks[i];
                ShortLoops.Scale(1, front.Row(i) + i, stack + stackedEntryCount, size - i);
            }
        }
    }
}
