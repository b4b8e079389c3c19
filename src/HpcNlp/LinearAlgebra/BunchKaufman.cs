namespace HpcNlp.LinearAlgebra;

/// <summary>The pivoting rule and the storage of LDLᵀ factors, which are those of LAPACK's dsytrf.</summary>
/// <remarks>
/// Row k holds D and, to its right, column k of L as it was when it was formed: later interchanges do not reach it. A 1 × 1
/// pivot that was exchanged with row p is recorded as p + 1. A 2 × 2 pivot whose second row was exchanged with row p is recorded
/// as −(p + 1), twice.
/// </remarks>
internal static class BunchKaufman
{
    /// <summary>(1 + √17) / 8, which minimizes the bound on the growth of elements.</summary>
    public const double Threshold = 0.6403882032022076;

    /// <summary>Exchanges rows and columns i ≤ j of a symmetric matrix.</summary>
    public static void Exchange(in MatrixSpan a, int i, int j)
    {
        if (i == j)
        {
            return;
        }

        (a[i, i], a[j, j]) = (a[j, j], a[i, i]);
        for (int k = 0; k < a.Rows; k++)
        {
            if (k != i && k != j)
            {
                ref double first = ref At(a, i, k), second = ref At(a, j, k);
                (first, second) = (second, first);
            }
        }
    }

    /// <summary>Element (i, j) of a symmetric matrix.</summary>
    public static ref double At(in MatrixSpan a, int i, int j) => ref a[Math.Min(i, j), Math.Max(i, j)];

    /// <summary>Solves with a 2 × 2 pivot, scaled by its off-diagonal element, which is its largest, against overflow.</summary>
    public static (double First, double Second) SolvePair(double d11, double d12, double d22, double first, double second)
    {
        (d11, d22) = (d11 / d12, d22 / d12);
        double scale = 1 / (d11 * d22 - 1) / d12;
        return (scale * (d22 * first - second), scale * (d11 * second - first));
    }

    /// <summary>The inertia of D. Each 2 × 2 pivot has one eigenvalue of each sign, and NaN counts as zero.</summary>
    public static Inertia CountSigns(in ReadOnlyMatrixSpan factors, ReadOnlySpan<int> pivots)
    {
        int positive = 0, negative = 0;
        for (int k = 0; k < pivots.Length; k++)
        {
            bool pair = pivots[k] < 0 && k + 1 < pivots.Length;
            if (pair && !double.IsNaN(factors[k, k] + factors[k, k + 1] + factors[k + 1, k + 1]))
            {
                (positive, negative) = (positive + 1, negative + 1);
            }
            else if (!pair)
            {
                positive += factors[k, k] > 0 ? 1 : 0;
                negative += factors[k, k] < 0 ? 1 : 0;
            }

            k += pair ? 1 : 0;
        }

        return new Inertia(positive, negative, pivots.Length - positive - negative);
    }

    /// <inheritdoc cref="DenseAlgebra.SolveIndefinite"/>
    public static void Solve(DenseAlgebra algebra, in ReadOnlyMatrixSpan factors, ReadOnlySpan<int> pivots, Span<double> x)
    {
        Shapes.Require(factors, pivots.Length, x.Length);
        Shapes.Require(pivots.Length == x.Length);
        for (int first = 0, end; first < x.Length; first = end)
        {
            end = first + (pivots[first] < 0 ? 2 : 1);
            Exchange(x, end - 1, pivots[first]);
            for (int k = first; k < end; k++)
            {
                algebra.AddScaled(-x[k], factors.Row(k)[end..], x[end..]);
            }

            if (pivots[first] < 0)
            {
                int last = first + 1;
                (x[first], x[last]) = SolvePair(factors[first, first], factors[first, last], factors[last, last], x[first], x[last]);
            }
            else
            {
                x[first] /= factors[first, first];
            }
        }

        for (int end = x.Length, first; end > 0; end = first)
        {
            first = end - (pivots[end - 1] < 0 ? 2 : 1);
            for (int k = first; k < end; k++)
            {
                x[k] -= algebra.Dot(factors.Row(k)[end..], x[end..]);
            }

            Exchange(x, end - 1, pivots[first]);
        }
    }

    private static void Exchange(Span<double> x, int row, int pivot)
    {
        int other = Math.Abs(pivot) - 1;
        (x[row], x[other]) = (x[other], x[row]);
    }
}
