using System.Runtime.CompilerServices;

namespace HpcNlp.LinearAlgebra.Sparse;

/// <summary>One front's part of the solves with a <see cref="FactorStore"/>. A forward solve includes D⁻¹.</summary>
/// <remarks>
/// A large front gathers its entries of x, so that its rows are vector loops. In a small one the ends of the loops cost more than their
/// arithmetic, so it works in place, on two pivots at a time.
/// </remarks>
internal static unsafe class FrontSolves
{
    public static bool IsWorthGathering(int size, int pivots) => size > 20 && pivots > 2;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void ForwardInPlace(double* row, int* rank, bool* pair, double* x, nint size, nint pivots)
    {
        for (bool* end = pair + pivots; pair < end;)
        {
            double first = x[rank[0]];
            if (pair + 1 == end || pair[1])
            {
                for (nint i = 1; i < size; i++)
                {
                    x[rank[i]] -= row[i] * first;
                }

                x[rank[0]] = row[0] * first;
                row += size;
                size--;
                rank++;
                pair++;
                continue;
            }

            // The entry between the two is in D⁻¹ if they are a pair, and otherwise in L.
            double* next = row + size - 1;
            double coupling = pair[0] ? row[1] : 0, second = x[rank[1]] - (row[1] - coupling) * first;
            for (nint i = 2; i < size; i++)
            {
                x[rank[i]] -= row[i] * first + next[i] * second;
            }

            x[rank[0]] = row[0] * first + coupling * second;
            x[rank[1]] = coupling * first + next[1] * second;
            row = next + size;
            size -= 2;
            rank += 2;
            pair += 2;
        }
    }

    /// <summary>Here <paramref name="row"/> is the end of the front's entries.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void BackwardInPlace(double* row, int* rank, bool* pair, double* x, nint size, nint pivots)
    {
        nint k = pivots - 1;
        for (; k > 0; k -= 2)
        {
            // Each row is addressed by its columns in the front.
            double* lower = row - size, upper = lower + k - size;
            double lowerSum = 0, upperSum = 0;
            for (nint i = size - 1; i > k + 1; i--)
            {
                lowerSum += lower[i] * x[rank[i]];
                upperSum += upper[i] * x[rank[i]];
            }

            if (k + 1 < size)
            {
                lowerSum += pair[k] ? 0 : lower[k + 1] * x[rank[k + 1]];
                upperSum += upper[k + 1] * x[rank[k + 1]];
            }

            double solved = x[rank[k]] -= lowerSum;
            x[rank[k - 1]] -= upperSum + (pair[k - 1] ? 0 : upper[k] * solved);
            row = upper + k - 1;
        }

        if (k == 0)
        {
            double sum = 0;
            for (nint i = size - 1, head = pair[0] ? 2 : 1; i >= head; i--)
            {
                sum += row[i - size] * x[rank[i]];
            }

            x[rank[0]] -= sum;
        }
    }

    public static void ForwardGathered(double* row, int* rank, bool* pair, double* x, double* work, int size, int pivots)
    {
        Gather(rank, x, work, size);
        for (int k = 0; k < pivots; row += size - k, k++)
        {
            double first = work[k];
            if (!pair[k])
            {
                ShortLoops.Subtract(first, row + 1, work + k + 1, size - k - 1);
                work[k] = row[0] * first;
                continue;
            }

            double second = work[k + 1];
            double* next = row + size - k;
            ShortLoops.Subtract(first, row + 2, second, next + 1, work + k + 2, size - k - 2);
            work[k] = row[0] * first + row[1] * second;
            work[++k] = row[1] * first + next[0] * second;
            row = next;
        }

        for (int i = 0; i < size; i++)
        {
            x[rank[i]] = work[i];
        }
    }

    /// <inheritdoc cref="BackwardInPlace"/>
    public static void BackwardGathered(double* row, int* rank, bool* pair, double* x, double* work, int size, int pivots)
    {
        Gather(rank, x, work, size);
        for (int k = pivots - 1; k >= 0; k--)
        {
            int head = pair[k] ? 2 : 1;
            row -= size - k;
            x[rank[k]] = work[k] -= ShortLoops.Dot(row + head, work + k + head, size - k - head);
        }
    }

    private static void Gather(int* rank, double* x, double* work, int size)
    {
        for (int i = 0; i < size; i++)
        {
            work[i] = x[rank[i]];
        }
    }
}
