namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>
/// The diagonal of Z = (LDLᵀ)⁻¹, by the recurrence of Takahashi, Fagan and Chin (1973). From the last pivot to the first, it finds the
/// entries of Z where Lᵀ has one, and those need no others.
/// </summary>
internal sealed class InverseDiagonal
{
    private readonly DenseAlgebra algebra;
    private readonly FactorStore store;
    private readonly double[] inverse;

    /// <summary>For each rank: its front, its row in that, and where that row of the factor starts.</summary>
    private readonly (int Front, int Row, int Entry)[] homes;
    private readonly int[] firstRanks, positions;

    private InverseDiagonal(DenseAlgebra algebra, FactorStore store, int order)
    {
        (this.algebra, this.store, inverse) = (algebra, store, new double[store.Entries.Length]);
        (homes, positions, firstRanks) = (new (int, int, int)[order], new int[order], new int[store.Fronts.Length + 1]);
        for (int s = 0, entry = 0; s < store.Fronts.Length; s++)
        {
            var (size, pivots) = store.Fronts[s];
            firstRanks[s + 1] = firstRanks[s] + size;
            for (int k = 0; k < pivots; entry += size - k, k++)
            {
                homes[RanksOf(s)[k]] = (s, k, entry);
            }
        }
    }

    /// <summary>In the order of the ranks.</summary>
    public static double[] Of(DenseAlgebra algebra, FactorStore store, int order)
    {
        var all = new InverseDiagonal(algebra, store, order);
        double[] work = [];
        for (int s = store.Fronts.Length - 1, pivot = store.PivotCount; s >= 0; s--)
        {
            var (size, pivots) = store.Fronts[s];
            Growth.Ensure(ref work, (long)size * size);
            var block = new MatrixSpan(work, size, size);
            all.Gather(s, block);
            all.Extend(s, store.StartsPair.AsSpan(pivot -= pivots, pivots), block);
        }

        return Array.ConvertAll(all.homes, home => all.inverse[home.Entry]);
    }

    private ReadOnlySpan<int> RanksOf(int front) => store.Ranks[firstRanks[front]..firstRanks[front + 1]];

    /// <summary>Fetches Z among the rows that a front has left. Each pair is in the row of the one that was eliminated first.</summary>
    private void Gather(int front, in MatrixSpan block)
    {
        ReadOnlySpan<int> ranks = RanksOf(front);
        for (int first = store.Fronts[front].Pivots, a = first, listed = -1; a < ranks.Length; a++)
        {
            var (home, row, entry) = homes[ranks[a]];
            for (int k = 0; home != listed && k < RanksOf(home).Length; k++)
            {
                positions[RanksOf(home)[k]] = k;
            }

            listed = home;
            for (int b = first; b < ranks.Length; b++)
            {
                if (homes[ranks[b]].Entry >= entry)
                {
                    block[Math.Min(a, b), Math.Max(a, b)] = inverse[entry + positions[ranks[b]] - row];
                }
            }
        }
    }

    /// <summary>Adds the rows of the front's own pivots, from the last one up.</summary>
    private void Extend(int front, ReadOnlySpan<bool> startsPair, in MatrixSpan block)
    {
        for (int k = startsPair.Length - 1; k >= 0; k--)
        {
            int entry = homes[RanksOf(front)[k]].Entry, head = startsPair[k] ? 2 : 1, next = k + head, rest = block.Rows - next;
            ReadOnlySpan<double> factor = store.Entries.Slice(entry, block.Rows - k), multipliers = factor[head..];
            Span<double> beside = block.Row(k)[next..];
            algebra.MultiplySymmetric(block.Block(next, next, rest, rest), multipliers, beside);
            algebra.Scale(-1, beside, beside);
            for (int i = 0; i < head; i++)
            {
                block[k, k + i] = factor[i] - algebra.Dot(multipliers, block.Row(k + i)[next..]);
            }

            block.Row(k)[k..].CopyTo(inverse.AsSpan(entry));
        }
    }
}
