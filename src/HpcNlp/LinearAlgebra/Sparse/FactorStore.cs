namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>L and D⁻¹, front after front, and the solves with them.</summary>
/// <remarks>Each eliminated row of a front is stored from its diagonal on: its part of D⁻¹, and then its row of Lᵀ.</remarks>
internal sealed unsafe class FactorStore(AssemblyTree tree)
{
    private readonly (int Size, int Pivots)[] fronts = new (int, int)[tree.Supernodes.Length];
    private double[] entries = GC.AllocateUninitializedArray<double>(WithRoom(tree.FactorEntries));
    private int[] ranks = new int[WithRoom(tree.FrontRows)];
    private double[] local = [];
    private int frontCount, entryCount, rankCount, positive, negative;

    /// <summary>For each pivot in the order of elimination, whether it is the first of a pair.</summary>
    public bool[] StartsPair { get; } = new bool[tree.Nodes.Length + 1];

    public int PivotCount { get; private set; }

    public ReadOnlySpan<(int Size, int Pivots)> Fronts => fronts.AsSpan(0, frontCount);

    /// <summary>The rows of each front in turn.</summary>
    public ReadOnlySpan<int> Ranks => ranks.AsSpan(0, rankCount);

    public ReadOnlySpan<double> Entries => entries.AsSpan(0, entryCount);

    /// <summary>Rows that have not been eliminated count as zeros.</summary>
    public Inertia Inertia => new(positive, negative, tree.Nodes.Length - positive - negative);

    /// <summary>The least positive pivot of order 1.</summary>
    public double LeastPositivePivot { get; private set; }

    public void Clear()
    {
        frontCount = entryCount = rankCount = positive = negative = PivotCount = 0;
        LeastPositivePivot = double.PositiveInfinity;
    }

    public void Add(in Front front, ReadOnlySpan<int> frontRanks, int pivots)
    {
        if (pivots == 0)
        {
            return;
        }

        int size = frontRanks.Length;
        Growth.Ensure(ref entries, entryCount + EntriesOf(size, pivots) + ShortLoops.Overrun);
        Growth.Ensure(ref ranks, rankCount + size);
        Growth.Ensure(ref local, size + ShortLoops.Overrun);
        frontRanks.CopyTo(ranks.AsSpan(rankCount));
        rankCount += size;
        fronts[frontCount++] = (size, pivots);
        fixed (double* all = entries)
        {
            for (int k = 0; k < pivots; entryCount += size - k, k++, PivotCount++)
            {
                double* row = all + entryCount, source = front.Row(k) + k;
                int head = StartsPair[PivotCount] ? 2 : 1;
                row[head - 1] = source[head - 1];
                row[0] = source[0];
                front.WriteMultipliers(k, k + head, size - k - head, row + head);
                if (head == 2)
                {
                    CountPair(source[0], source[1], front.Row(k + 1)[k + 1]);
                }
                else if (k == 0 || !StartsPair[PivotCount - 1])
                {
                    CountOne(source[0]);
                }
            }
        }
    }

    /// <summary>x ← (LDLᵀ)⁻¹x, where x is in the order of the ranks.</summary>
    public void Solve(Span<double> x)
    {
        fixed (double* all = entries, vector = x, work = local)
        {
            fixed (int* allRanks = ranks)
            {
                fixed (bool* pairs = StartsPair)
                {
                    SolveForward(all, allRanks, pairs, vector, work);
                    SolveBackward(all + entryCount, allRanks + rankCount, pairs + PivotCount, vector, work);
                }
            }
        }
    }

    /// <summary>Rows that are left for a later front add to the fill.</summary>
    private static int WithRoom(long count) => Require.ArrayLength(count + count / 8, "The sparse factor");

    private static long EntriesOf(int size, int pivots) => pivots * (2L * size - pivots + 1) >> 1;

    private void CountOne(double inverse)
    {
        positive += inverse > 0 ? 1 : 0;
        negative += inverse < 0 ? 1 : 0;
        LeastPositivePivot = inverse * LeastPositivePivot > 1 ? 1 / inverse : LeastPositivePivot;
    }

    private void CountPair(double a, double b, double c)
    {
        int positives = a * c < b * b ? 1 : a > 0 ? 2 : 0;
        positive += positives;
        negative += 2 - positives;
    }

    private void SolveForward(double* row, int* rank, bool* pair, double* x, double* work)
    {
        foreach (var (size, pivots) in fronts.AsSpan(0, frontCount))
        {
            if (FrontSolves.IsWorthGathering(size, pivots))
            {
                FrontSolves.ForwardGathered(row, rank, pair, x, work, size, pivots);
            }
            else
            {
                FrontSolves.ForwardInPlace(row, rank, pair, x, size, pivots);
            }

            row += EntriesOf(size, pivots);
            rank += size;
            pair += pivots;
        }
    }

    private void SolveBackward(double* row, int* rank, bool* pair, double* x, double* work)
    {
        for (int s = frontCount - 1; s >= 0; s--)
        {
            var (size, pivots) = fronts[s];
            rank -= size;
            pair -= pivots;
            if (FrontSolves.IsWorthGathering(size, pivots))
            {
                FrontSolves.BackwardGathered(row, rank, pair, x, work, size, pivots);
            }
            else
            {
                FrontSolves.BackwardInPlace(row, rank, pair, x, size, pivots);
            }

            row -= EntriesOf(size, pivots);
        }
    }
}
