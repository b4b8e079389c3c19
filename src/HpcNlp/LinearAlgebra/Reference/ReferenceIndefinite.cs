using static HpcNlp.LinearAlgebra.BunchKaufman;

namespace HpcNlp.LinearAlgebra.Reference;

/// <summary>The Bunch–Kaufman factorization as the textbooks give it: choose a pivot, eliminate, go on with what is left.</summary>
internal static class ReferenceIndefinite
{
    public static Inertia Factor(MatrixSpan a, Span<int> pivots)
    {
        for (int k = 0; k < a.Rows; k++)
        {
            MatrixSpan rest = a.Block(k, k, a.Rows - k, a.Rows - k);
            (int row, bool pair) = ChoosePivot(rest);
            if (pair)
            {
                pivots[k] = pivots[k + 1] = -(k + row + 1);
                Exchange(rest, 1, row);
                EliminatePair(rest);
                k++;
            }
            else
            {
                pivots[k] = k + row + 1;
                Exchange(rest, 0, row);
                EliminateOne(rest);
            }
        }

        return CountSigns(a, pivots);
    }

    private static (int Row, bool Pair) ChoosePivot(MatrixSpan a)
    {
        double diagonal = Math.Abs(a[0, 0]);
        (int rival, double largest) = LargestOffDiagonal(a, 0);
        if (!(diagonal < Threshold * largest))
        {
            return (0, false);
        }

        double rivalLargest = LargestOffDiagonal(a, rival).Magnitude;
        return diagonal >= Threshold * largest * (largest / rivalLargest)
            ? (0, false)
            : (rival, Math.Abs(a[rival, rival]) < Threshold * rivalLargest);
    }

    private static (int Column, double Magnitude) LargestOffDiagonal(MatrixSpan a, int row)
    {
        (int Column, double Magnitude) largest = (row, 0);
        for (int j = 0; j < a.Columns; j++)
        {
            if (j != row && Math.Abs(At(a, row, j)) > largest.Magnitude)
            {
                largest = (j, Math.Abs(At(a, row, j)));
            }
        }

        return largest;
    }

    private static void EliminateOne(MatrixSpan a)
    {
        // A zero is chosen as pivot only when its whole row is zero.
        for (int i = 1; i < a.Rows && a[0, 0] != 0; i++)
        {
            double multiplier = a[0, i] / a[0, 0];
            for (int j = i; j < a.Columns; j++)
            {
                a[i, j] -= multiplier * a[0, j];
            }

            a[0, i] = multiplier;
        }
    }

    private static void EliminatePair(MatrixSpan a)
    {
        for (int i = 2; i < a.Rows; i++)
        {
            (double first, double second) = SolvePair(a[0, 0], a[0, 1], a[1, 1], a[0, i], a[1, i]);
            for (int j = i; j < a.Columns; j++)
            {
                a[i, j] -= first * a[0, j] + second * a[1, j];
            }

            (a[0, i], a[1, i]) = (first, second);
        }
    }
}
